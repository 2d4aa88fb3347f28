// Package eauth is the OpenID Connect client for USDA eAuthentication.
package eauth

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"empowhr-mfa/internal/secret"
)

// The portal's routes for eAuth.
const (
	StartPath    = "/mfa/eauth"
	CallbackPath = "/mfa/eauth/callback"
)

// RequestLife is how long a user may spend at eAuth.
const RequestLife = 15 * time.Minute

const (
	deadline                      = 8 * time.Second
	requestPurpose secret.Purpose = "eauth request"
)

// The ways a sign-in at eAuth can fail.
var (
	ErrUnavailable = errors.New("eAuth is not answering")
	ErrCancelled   = errors.New("the sign-in was cancelled at eAuth")
	ErrRejected    = errors.New("eAuth's answer was not accepted")
)

// Client talks to one issuer. It reads the issuer's settings at first use, so the portal starts during an outage.
type Client struct {
	Issuer, ClientID, ClientSecret string
	Scopes                         []string
	IDClaim, PIVClaim              string
	PIVValues                      []string
	PublicURL                      string
	Keys                           *secret.Ring
	Clock                          func() time.Time

	provider atomic.Pointer[oidc.Provider]
}

// request is what the browser keeps, sealed in a cookie, while it is at eAuth.
type request struct {
	State, Nonce, Verifier, Next string
	Expires                      time.Time
}

// Answer is a verified sign-in.
type Answer struct {
	ID      string
	PIV     bool
	Request string // names the request that this answers
	Next    string
}

var httpClient = &http.Client{Timeout: deadline}

// Discover reads the issuer's settings afresh.
func (c *Client) Discover(ctx context.Context) (*oidc.Provider, error) {
	provider, err := oidc.NewProvider(oidc.ClientContext(ctx, httpClient), c.Issuer)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	c.provider.Store(provider)
	return provider, nil
}

func (c *Client) oauth(provider *oidc.Provider) *oauth2.Config {
	return &oauth2.Config{
		ClientID:     c.ClientID,
		ClientSecret: c.ClientSecret,
		Endpoint:     provider.Endpoint(),
		RedirectURL:  c.PublicURL + CallbackPath,
		Scopes:       c.Scopes,
	}
}

// Start returns where to send the browser, and the cookie that it must bring back. Asking the issuer first means an
// outage is our clear page rather than the browser's error.
func (c *Client) Start(ctx context.Context, next string) (address, cookie string, err error) {
	provider, err := c.Discover(ctx)
	if err != nil {
		return "", "", err
	}
	r := request{
		State:    rand.Text(),
		Nonce:    rand.Text(),
		Verifier: oauth2.GenerateVerifier(),
		Next:     next,
		Expires:  c.Clock().Add(RequestLife),
	}
	content, err := json.Marshal(r)
	if err != nil {
		return "", "", err
	}
	// prompt=login: eAuth's own session outlives ours, and would sign in the last person at a shared computer.
	address = c.oauth(provider).AuthCodeURL(r.State, oidc.Nonce(r.Nonce), oauth2.S256ChallengeOption(r.Verifier),
		oauth2.SetAuthURLParam("prompt", "login"))
	return address, base64.RawURLEncoding.EncodeToString(c.Keys.Seal(requestPurpose, content)), nil
}

// Finish checks the callback against the cookie, and exchanges its code. Answer.Next is set even when it fails.
func (c *Client) Finish(ctx context.Context, cookie string, callback url.Values) (Answer, error) {
	r, err := c.openRequest(cookie, callback.Get("state"))
	if err != nil {
		return Answer{}, err
	}
	answer := Answer{Request: r.State, Next: r.Next}
	switch problem := callback.Get("error"); problem {
	case "":
	case "access_denied", "login_required":
		return answer, ErrCancelled
	case "server_error", "temporarily_unavailable":
		return answer, fmt.Errorf("%w: it said %s", ErrUnavailable, problem)
	default:
		return answer, fmt.Errorf("%w: it said %.40q", ErrRejected, problem)
	}
	claims, err := c.exchange(oidc.ClientContext(ctx, httpClient), r, callback.Get("code"))
	if err != nil {
		return answer, err
	}
	ids := claims.values(c.IDClaim)
	if len(ids) != 1 || ids[0] == "" {
		return answer, fmt.Errorf("%w: the ID token has no single %q claim", ErrRejected, c.IDClaim)
	}
	answer.ID = ids[0]
	answer.PIV = slices.ContainsFunc(claims.values(c.PIVClaim), c.meansPIV)
	return answer, nil
}

func (c *Client) meansPIV(value string) bool { return slices.Contains(c.PIVValues, value) }

func (c *Client) openRequest(cookie, state string) (r request, err error) {
	sealed, _ := base64.RawURLEncoding.DecodeString(cookie) // a damaged cookie fails to open
	content, err := c.Keys.Open(requestPurpose, sealed)
	if err == nil {
		err = json.Unmarshal(content, &r)
	}
	if err != nil || !same(r.State, state) || !c.Clock().Before(r.Expires) {
		return r, fmt.Errorf("%w: this browser has no such sign-in under way", ErrRejected)
	}
	return r, nil
}

// knownProvider asks the issuer only if this process has not yet done so.
func (c *Client) knownProvider(ctx context.Context) (*oidc.Provider, error) {
	provider := c.provider.Load()
	if provider == nil {
		return c.Discover(ctx)
	}
	return provider, nil
}

func (c *Client) exchange(ctx context.Context, r request, code string) (claims, error) {
	provider, err := c.knownProvider(ctx)
	if err != nil {
		return nil, err
	}
	token, err := c.oauth(provider).Exchange(ctx, code, oauth2.VerifierOption(r.Verifier))
	if err != nil {
		return nil, exchangeFailure(err)
	}
	raw, _ := token.Extra("id_token").(string)
	idToken, err := provider.Verifier(&oidc.Config{ClientID: c.ClientID, Now: c.Clock}).Verify(ctx, raw)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrRejected, err)
	}
	var all claims
	err = idToken.Claims(&all)
	if err != nil || !same(idToken.Nonce, r.Nonce) {
		return nil, fmt.Errorf("%w: the ID token is for another request", ErrRejected)
	}
	return all, nil
}

// exchangeFailure says whose fault it was. It leaves out a refusal's description, which can quote the code or the
// client secret.
func exchangeFailure(err error) error {
	refusal, ok := errors.AsType[*oauth2.RetrieveError](err)
	if !ok {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	kind := ErrRejected
	if refusal.Response.StatusCode >= http.StatusInternalServerError {
		kind = ErrUnavailable
	}
	return fmt.Errorf("%w: the token request got %s", kind, cmp.Or(refusal.ErrorCode, refusal.Response.Status))
}

func same(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }

type claims map[string]json.RawMessage

// values reads a claim that is a string, a number, a boolean or a list of these. A number keeps its digits, since an
// eAuth ID can run to twenty.
func (c claims) values(name string) []string {
	var items []json.RawMessage
	err := json.Unmarshal(c[name], &items)
	if err != nil && c[name] != nil {
		items = []json.RawMessage{c[name]}
	}
	var values []string
	for _, item := range items {
		var text string
		if err := json.Unmarshal(item, &text); err != nil {
			text = string(item)
		}
		values = append(values, text)
	}
	return values
}
