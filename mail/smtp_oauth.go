package mail

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

// OAuth is a client that gets tokens for XOAUTH2 with its own credentials.
type OAuth struct {
	TokenURL, ClientID, ClientSecret, Scope string
}

// tokens keeps a token until it is about to lapse. It holds no lock, so a slow endpoint costs each send only its own
// deadline.
type tokens struct {
	config clientcredentials.Config
	kept   atomic.Pointer[oauth2.Token]
}

func newTokens(o OAuth) (*tokens, error) {
	endpoint, err := url.Parse(o.TokenURL)
	ok := err == nil && endpoint.Hostname() != "" && endpoint.User == nil &&
		(endpoint.Scheme == "https" || endpoint.Scheme == "http" && isLoopback(endpoint.Hostname()))
	if !ok {
		return nil, errors.New("the OAuth token URL must be https://, unless on loopback")
	}
	if o.ClientID == "" || o.ClientSecret == "" {
		return nil, errors.New("the OAuth client needs an ID and a secret")
	}
	return &tokens{config: clientcredentials.Config{
		ClientID:     o.ClientID,
		ClientSecret: o.ClientSecret,
		TokenURL:     o.TokenURL,
		Scopes:       strings.Fields(o.Scope),
		AuthStyle:    oauth2.AuthStyleInParams,
	}}, nil
}

// tokenClient follows no redirect, which would take the secret elsewhere.
var tokenClient = &http.Client{
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

func (t *tokens) get(ctx context.Context) (string, error) {
	token := t.kept.Load()
	if token.Valid() {
		return token.AccessToken, nil
	}
	token, err := t.config.Token(context.WithValue(ctx, oauth2.HTTPClient, tokenClient))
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
