package eauth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"golang.org/x/oauth2"
)

func (c *Client) oauth(p *provider) *oauth2.Config {
	return &oauth2.Config{
		ClientID:    c.ClientID,
		Endpoint:    p.Endpoint(),
		RedirectURL: c.PublicURL + CallbackPath,
		Scopes:      c.Scopes,
	}
}

// exchange trades the code for tokens. Some issuers refuse a stale key as they do a spent code, so after any refusal it
// tries what the file now holds. Others spend the code on a stale secret, and then only this sign-in is lost.
func (c *Client) exchange(ctx context.Context, p *provider, r request, code string) (*oauth2.Token, error) {
	credential := cmp.Or(c.PrivateKey, c.ClientSecret)
	offered := credential.Value()
	token, err := c.exchangeWith(ctx, p, offered, r, code)
	if err == nil || errors.Is(err, ErrUnavailable) {
		return token, err
	}
	credential.Replace(offered, func(fresh string) bool {
		second, again := c.exchangeWith(ctx, p, fresh, r, code)
		better := again == nil || errors.Is(err, ErrMisconfigured) && errors.Is(again, ErrRejected)
		if better {
			token, err = second, again
		}
		return better
	})
	return token, err
}

// exchangeWith takes the secret or the key. When every method fails, the first that got a verdict on the client or
// the code tells why: that attempt may have spent the code.
func (c *Client) exchangeWith(
	ctx context.Context, p *provider, credential string, r request, code string,
) (*oauth2.Token, error) {
	var verdict, last error
	for _, method := range p.methods {
		token, err := c.exchangeBy(ctx, p, method, credential, r, code)
		if err == nil {
			return token, nil
		}
		refusal, refused := errors.AsType[*oauth2.RetrieveError](err)
		if !refused {
			return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
		}
		last = refusalFault(refusal, method)
		if verdict == nil && (refusal.ErrorCode == "invalid_client" || refusal.ErrorCode == "invalid_grant") {
			verdict = last
		}
	}
	return nil, cmp.Or(verdict, last)
}

func (c *Client) exchangeBy(
	ctx context.Context,
	p *provider,
	method authMethod,
	credential string,
	r request,
	code string,
) (*oauth2.Token, error) {
	config := c.oauth(p)
	config.Endpoint.AuthStyle = oauth2.AuthStyleInParams
	options := []oauth2.AuthCodeOption{oauth2.VerifierOption(r.Verifier)}
	switch method {
	case secretInHeader:
		config.Endpoint.AuthStyle = oauth2.AuthStyleInHeader
		config.ClientSecret = credential
	case secretInForm:
		config.ClientSecret = credential
	case privateKey:
		assertion, err := c.assertion(credential, config.Endpoint.TokenURL)
		if err != nil {
			return nil, err
		}
		options = append(options, oauth2.SetAuthURLParam("client_assertion_type", assertionType),
			oauth2.SetAuthURLParam("client_assertion", assertion))
	}
	return config.Exchange(ctx, code, options...)
}

// badCode matches Login.gov's invalid_grant. Its errors are sentences, each of which begins with a field's name.
var badCode = regexp.MustCompile(`^Code (is|has|verifier) `)

// refusalFault says whose fault it was. It leaves out the refusal's description, which can quote the code or the
// client secret.
func refusalFault(refusal *oauth2.RetrieveError, method authMethod) error {
	kind := statusFault(refusal.Response.StatusCode)
	switch {
	case strings.Contains(refusal.ErrorCode, "Client assertion"):
		return fmt.Errorf("%w: it refused the client assertion; check the clock, and that MFA_EAUTH_PRIVATE_KEY_FILE "+
			"holds the RSA key whose certificate is registered", kind)
	case refusal.ErrorCode == "invalid_grant", badCode.MatchString(refusal.ErrorCode):
		kind = ErrRejected
	}
	return fmt.Errorf("%w: the token request by %s got %.40s", kind, method,
		cmp.Or(refusal.ErrorCode, refusal.Response.Status))
}

func statusFault(status int) error {
	if status >= http.StatusInternalServerError || status == http.StatusTooManyRequests {
		return ErrUnavailable
	}
	return ErrMisconfigured
}
