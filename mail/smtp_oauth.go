package mail

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"empowhr-mfa/internal/secret"
)

// OAuth is a client that gets tokens for XOAUTH2 with its own credentials.
type OAuth struct {
	TokenURL, ClientID, ClientSecret, Scope string
	// Secret, if set, takes ClientSecret's place, and follows its file.
	Secret *secret.Setting
}

// tokens keeps a token until it is about to lapse. It holds no lock, so a slow endpoint costs each send only its own
// deadline.
type tokens struct {
	config clientcredentials.Config
	secret *secret.Setting
	kept   atomic.Pointer[oauth2.Token]
}

func newTokens(o OAuth) (*tokens, error) {
	endpoint, err := url.Parse(o.TokenURL)
	ok := err == nil && endpoint.Hostname() != "" && endpoint.User == nil &&
		(endpoint.Scheme == "https" || endpoint.Scheme == "http" && secret.Loopback(endpoint.Hostname()))
	if !ok {
		return nil, errors.New("the OAuth token URL must be https://, unless on loopback")
	}
	clientSecret := cmp.Or(o.Secret, secret.Fixed(o.ClientSecret))
	if o.ClientID == "" || clientSecret.Value() == "" {
		return nil, errors.New("the OAuth client needs an ID and a secret")
	}
	return &tokens{secret: clientSecret, config: clientcredentials.Config{
		ClientID:  o.ClientID,
		TokenURL:  o.TokenURL,
		Scopes:    strings.Fields(o.Scope),
		AuthStyle: oauth2.AuthStyleInParams,
	}}, nil
}

// tokenClient follows no redirect, which would take the secret elsewhere.
var tokenClient = &http.Client{
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

func (t *tokens) get(ctx context.Context) (token string, err error) {
	kept := t.kept.Load()
	if kept.Valid() {
		return kept.AccessToken, nil
	}
	t.secret.Offer(func(clientSecret string) (refused bool) {
		token, err = t.fetch(ctx, clientSecret)
		return errors.Is(err, ErrOperator)
	})
	return token, err
}

func (t *tokens) fetch(ctx context.Context, clientSecret string) (string, error) {
	config := t.config
	config.ClientSecret = clientSecret
	token, err := config.Token(context.WithValue(ctx, oauth2.HTTPClient, tokenClient))
	var refusal *oauth2.RetrieveError
	if errors.As(err, &refusal) {
		// The body is left out, since it may quote the request.
		status := refusal.Response.StatusCode
		err = fmt.Errorf("the token endpoint answered %d %q", status, refusal.ErrorCode)
		if status < http.StatusInternalServerError && status != http.StatusTooManyRequests {
			return "", fmt.Errorf("%w: %w", ErrOperator, err)
		}
	}
	if err != nil {
		return "", fmt.Errorf("get a token: %w", err)
	}
	t.kept.Store(token)
	return token.AccessToken, nil
}

func (t *tokens) forget() { t.kept.Store(nil) }
