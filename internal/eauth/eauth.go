// Package eauth is the OpenID Connect client for USDA eAuthentication.
package eauth

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"sync"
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

// The ways a sign-in at eAuth can fail.
var (
	ErrUnavailable   = errors.New("eAuth is not answering")
	ErrMisconfigured = errors.New("the portal and eAuth do not agree")
	ErrCancelled     = errors.New("the sign-in was cancelled at eAuth")
	ErrRejected      = errors.New("eAuth's answer was not accepted")
	ErrStale         = errors.New("eAuth vouched for an earlier sign-in")
	// ErrOvertaken means that another tab's first cookie replaced this one's. Starting again mends it.
	ErrOvertaken = errors.New("the browser holds another request's cookie")
)

// Client talks to one issuer. It reads the issuer's settings at first use, so the portal starts during an outage.
type Client struct {
	Issuer, ClientID  string
	ClientSecret      *secret.Setting
	PrivateKey        *secret.Setting // for private_key_jwt, in the secret's place; it has passed CheckKey
	Scopes, ACRValues []string
	NoPrompt          bool // leaves a fresh sign-in to max_age alone
	NoAuthTime        bool // accepts a token that does not say when the person signed in
	IDClaim, PIVClaim string
	PIVValues         []string
	PublicURL         string
	Keys              *secret.Ring
	Clock             func() time.Time

	provider atomic.Pointer[provider]
	asking   sync.Mutex // guards the two below
	askedAt  time.Time
	askFault error
}

// Browser is the cookies that a browser holds. Either may be empty.
type Browser struct {
	Cookie, Session secret.Token
	// StepUp is set if it goes to eAuth to strengthen its session.
	StepUp bool
}

// Answer is a verified sign-in.
type Answer struct {
	ID      string
	PIV     bool
	Request string // names the request that this answers
	Next    string
	StepUp  bool // as the Browser that made the request had it
	// SameSession is false once the browser has signed in or out since the request was made.
	SameSession bool
	// Exchanged is set once eAuth has been asked about the code, whatever it said.
	Exchanged bool
	// ClaimNames lists the claims received, when the PIV claim is not among them.
	ClaimNames string
}

// Start returns where to send the browser, and the cookie that it must bring back. Asking the issuer first means an
// outage is our clear page rather than the browser's error.
func (c *Client) Start(ctx context.Context, b Browser, next string) (address string, cookie secret.Token, err error) {
	p, err := c.recentProvider(ctx)
	if err != nil {
		return "", "", err
	}
	r, cookie := c.newRequest(b, next)
	state, err := c.seal(r)
	if err != nil {
		return "", "", err
	}
	// eAuth's own session outlives ours, and would sign in the last person at a shared computer. Anyone can take
	// prompt off the address, but max_age has eAuth say when the person signed in.
	options := []oauth2.AuthCodeOption{
		oidc.Nonce(r.Nonce),
		oauth2.S256ChallengeOption(r.Verifier),
		oauth2.SetAuthURLParam("max_age", strconv.Itoa(int(maxAge.Seconds()))),
	}
	if !c.NoPrompt {
		options = append(options, oauth2.SetAuthURLParam("prompt", "login"))
	}
	if len(c.ACRValues) > 0 {
		options = append(options, oauth2.SetAuthURLParam("acr_values", strings.Join(c.ACRValues, " ")))
	}
	return c.oauth(p).AuthCodeURL(state, options...), cookie, nil
}

// Finish checks the callback against the browser, and exchanges its code. Answer.Next, SameSession and Exchanged are
// set even when it fails.
func (c *Client) Finish(ctx context.Context, b Browser, callback url.Values) (Answer, error) {
	r, err := c.open(callback.Get("state"))
	if err != nil {
		return Answer{}, fmt.Errorf("%w: its state is not one of ours", ErrRejected)
	}
	answer := Answer{Request: r.Nonce, Next: r.Next, StepUp: r.StepUp, SameSession: same(r.Session, mark(b.Session))}
	if err := r.check(b, c.Clock()); err != nil {
		return answer, err
	}
	if err := callbackFailure(callback); err != nil {
		return answer, err
	}
	ctx = oidc.ClientContext(ctx, httpClient)
	p, err := c.knownProvider(ctx)
	if err != nil {
		return answer, err
	}
	answer.Exchanged = true
	token, err := c.exchange(ctx, p, r, callback.Get("code"))
	if err != nil {
		return answer, err
	}
	return c.identify(ctx, p, r, token, answer)
}

func callbackFailure(callback url.Values) error {
	switch problem := callback.Get("error"); problem {
	case "":
	case "access_denied", "login_required", "interaction_required", "consent_required", "account_selection_required":
		return ErrCancelled
	case "server_error", "temporarily_unavailable":
		return fmt.Errorf("%w: it said %s", ErrUnavailable, problem)
	default:
		if strings.Contains(strings.ToLower(callback.Get("error_description")), "prompt") {
			return fmt.Errorf("%w: it refused prompt=login; have it allow that, or set MFA_EAUTH_NO_PROMPT",
				ErrMisconfigured)
		}
		return fmt.Errorf("%w: it said %.40q", ErrMisconfigured, problem)
	}
	if callback.Get("code") == "" {
		return fmt.Errorf("%w: it holds no code", ErrRejected)
	}
	return nil
}
