package eauth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"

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

// exchange trades the code for tokens. When every method fails, the first that got a verdict on the client or the code
// tells why: that attempt may have spent the code.
func (c *Client) exchange(ctx context.Context, p *provider, r request, code string) (*oauth2.Token, error) {
	var verdict, last error
	for _, method := range p.methods {
		token, err := c.exchangeBy(ctx, p, method, r, code)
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
	r request,
	code string,
) (*oauth2.Token, error) {
	config := c.oauth(p)
	config.Endpoint.AuthStyle = oauth2.AuthStyleInParams
	options := []oauth2.AuthCodeOption{oauth2.VerifierOption(r.Verifier)}
	switch method {
	case secretInHeader:
		config.Endpoint.AuthStyle = oauth2.AuthStyleInHeader
		config.ClientSecret = c.ClientSecret
	case secretInForm:
		config.ClientSecret = c.ClientSecret
	case privateKey:
		assertion, err := c.assertion(config.Endpoint.TokenURL)
		if err != nil {
			return nil, err
		}
		options = append(options, oauth2.SetAuthURLParam("client_assertion_type", assertionType),
			oauth2.SetAuthURLParam("client_assertion", assertion))
	}
	return config.Exchange(ctx, code, options...)
}

// refusalFault says whose fault it was. It leaves out the refusal's description, which can quote the code or the
// client secret.
func refusalFault(refusal *oauth2.RetrieveError, method authMethod) error {
	kind := statusFault(refusal.Response.StatusCode)
	if refusal.ErrorCode == "invalid_grant" {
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
