package eauth

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
)

const (
	deadline = 8 * time.Second
	// askEvery is short, since discovery is also how the portal learns that eAuth is down, or back.
	askEvery = 10 * time.Second
)

var httpClient = &http.Client{Timeout: deadline}

// authMethod is a way for the portal to prove itself at the token endpoint.
type authMethod string

const (
	secretInHeader authMethod = "client_secret_basic"
	secretInForm   authMethod = "client_secret_post"
	privateKey     authMethod = "private_key_jwt"
)

// provider is what discovery told.
type provider struct {
	*oidc.Provider
	methods    []authMethod // those to try, in order
	acrValues  []string
	algorithms []jose.SignatureAlgorithm // for a client assertion
}

// discover reads the issuer's settings afresh.
func (c *Client) discover(ctx context.Context) (*provider, error) {
	found, err := oidc.NewProvider(oidc.ClientContext(ctx, httpClient), c.Issuer)
	if _, mismatch := errors.AsType[*oidc.IssuerMismatchError](err); mismatch {
		return nil, fmt.Errorf("%w: MFA_EAUTH_ISSUER: %w", ErrMisconfigured, err)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	var listed struct {
		Methods   []authMethod `json:"token_endpoint_auth_methods_supported"`
		ACRValues []string     `json:"acr_values_supported"`

		Algorithms []jose.SignatureAlgorithm `json:"token_endpoint_auth_signing_alg_values_supported"`
	}
	if err := found.Claims(&listed); err != nil {
		return nil, fmt.Errorf("%w: its discovery document: %w", ErrMisconfigured, err)
	}
	methods, err := c.usable(listed.Methods)
	if err != nil {
		return nil, err
	}
	p := &provider{Provider: found, methods: methods, acrValues: listed.ACRValues, algorithms: listed.Algorithms}
	c.provider.Store(p)
	return p, nil
}

// usable leaves out what the issuer does not list, because a refused attempt may spend the code.
func (c *Client) usable(listed []authMethod) ([]authMethod, error) {
	methods := []authMethod{secretInHeader, secretInForm}
	setting := "MFA_EAUTH_CLIENT_SECRET"
	if c.PrivateKey != nil {
		methods = []authMethod{privateKey}
		setting = "MFA_EAUTH_PRIVATE_KEY_FILE"
	}
	if len(listed) > 0 {
		methods = slices.DeleteFunc(methods, func(m authMethod) bool { return !slices.Contains(listed, m) })
	}
	if len(methods) == 0 {
		return nil, fmt.Errorf("%w: it takes only %q, which %s cannot give; private_key_jwt needs a key file, and "+
			"client_secret_basic or client_secret_post a secret", ErrMisconfigured, listed, setting)
	}
	return methods, nil
}

// recentProvider is what discovery told, or failed to, a moment ago. Anyone can start a sign-in, so however many do,
// the issuer is asked only so often.
func (c *Client) recentProvider(ctx context.Context) (*provider, error) {
	c.asking.Lock()
	defer c.asking.Unlock()
	if c.Clock().Sub(c.askedAt).Abs() >= askEvery {
		// Those who wait for the answer must not get the error of a browser that hung up.
		_, c.askFault = c.discover(context.WithoutCancel(ctx))
		c.askedAt = c.Clock()
	}
	return c.provider.Load(), c.askFault
}

// knownProvider asks the issuer only if this process has not yet done so.
func (c *Client) knownProvider(ctx context.Context) (*provider, error) {
	p := c.provider.Load()
	if p == nil {
		return c.recentProvider(ctx)
	}
	return p, nil
}

// Check holds the settings against the issuer's discovery document.
func (c *Client) Check(ctx context.Context) error {
	p, err := c.discover(ctx)
	if err != nil {
		return err
	}
	for _, value := range c.ACRValues {
		if len(p.acrValues) > 0 && !slices.Contains(p.acrValues, value) {
			return fmt.Errorf("%w: MFA_EAUTH_ACR_VALUES has %q, and it lists %q", ErrMisconfigured, value, p.acrValues)
		}
	}
	if c.IsLoginGov() && len(c.ACRValues) == 0 {
		return fmt.Errorf("%w: Login.gov needs MFA_EAUTH_ACR_VALUES", ErrMisconfigured)
	}
	return c.checkAlgorithm(p)
}

func (c *Client) checkAlgorithm(p *provider) error {
	if c.PrivateKey == nil {
		return nil
	}
	verified := p.algorithms
	if len(verified) == 0 && c.IsLoginGov() {
		verified = []jose.SignatureAlgorithm{jose.RS256}
	}
	key, err := signingKey([]byte(c.PrivateKey.Value()))
	if err == nil && len(verified) > 0 && !slices.Contains(verified, key.Algorithm) {
		return fmt.Errorf("%w: MFA_EAUTH_PRIVATE_KEY_FILE signs with %s, and it verifies only %s; an RSA key gives "+
			"RS256, and a P-256 key ES256", ErrMisconfigured, key.Algorithm, verified)
	}
	return err
}

// IsLoginGov goes by what discovery last listed, and so knows Login.gov's sandbox too.
func (c *Client) IsLoginGov() bool {
	p := c.provider.Load()
	its := func(value string) bool { return strings.HasPrefix(value, "urn:acr.login.gov:") }
	return p != nil && slices.ContainsFunc(p.acrValues, its)
}
