package eauth

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

const (
	// maxAge is how long before the request the person may have signed in at eAuth. It is not zero, which a provider
	// can take for unset.
	maxAge = time.Minute
	// skew is how far eAuth's clock may be behind ours.
	skew = 2 * time.Minute
)

// identify completes the answer from the tokens.
func (c *Client) identify(
	ctx context.Context,
	p *provider,
	r request,
	token *oauth2.Token,
	answer Answer,
) (Answer, error) {
	told, err := c.verify(ctx, p, r, token)
	if err != nil {
		return answer, err
	}
	// Whoever sits down next can take prompt and max_age off the address, and eAuth then need not say.
	if !told.has("auth_time") && !c.NoAuthTime {
		return answer, fmt.Errorf("%w: it sent no auth_time, so this may be an earlier person's sign-in; if it never "+
			"sends one, have it do so, or accept that risk with MFA_EAUTH_NO_AUTH_TIME", ErrStale)
	}
	if err := told.checkFresh(r.started()); err != nil {
		return answer, err
	}
	if (!told.has(c.IDClaim) || !told.has(c.PIVClaim)) && p.UserInfoEndpoint() != "" {
		if err := c.addUserInfo(ctx, p, token, told); err != nil {
			return answer, err
		}
	}
	ids := told.values(c.IDClaim)
	if len(ids) != 1 || ids[0] == "" {
		return answer, fmt.Errorf("%w: it sent no single %q claim (MFA_EAUTH_ID_CLAIM) among: %s", ErrMisconfigured,
			c.IDClaim, told.names())
	}
	answer.ID = ids[0]
	answer.PIV = slices.ContainsFunc(told.values(c.PIVClaim), c.meansPIV)
	if !told.has(c.PIVClaim) {
		answer.ClaimNames = told.names()
	}
	return answer, nil
}

func (c *Client) meansPIV(value string) bool { return slices.Contains(c.PIVValues, value) }

// verify reads the ID token. It came straight from eAuth, so only a wrong nonce can be the browser's doing.
func (c *Client) verify(ctx context.Context, p *provider, r request, token *oauth2.Token) (claims, error) {
	raw, _ := token.Extra("id_token").(string)
	idToken, err := p.Verifier(&oidc.Config{ClientID: c.ClientID, Now: c.Clock}).Verify(ctx, raw)
	if keysAreDown(err) {
		return nil, fmt.Errorf("%w: %.300s", ErrUnavailable, err.Error())
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMisconfigured, err)
	}
	var told claims
	err = idToken.Claims(&told)
	if err != nil || !same(idToken.Nonce, r.Nonce) {
		return nil, fmt.Errorf("%w: the ID token is for another request", ErrRejected)
	}
	return told, nil
}

// keysAreDown goes by the library's words, since it does not wrap that error.
func keysAreDown(err error) bool { return err != nil && strings.Contains(err.Error(), "fetching keys") }

// addUserInfo adds the claims that the ID token lacks. They count only if UserInfo speaks of the same person.
func (c *Client) addUserInfo(ctx context.Context, p *provider, token *oauth2.Token, told claims) error {
	info, err := p.UserInfo(ctx, oauth2.StaticTokenSource(token))
	if err != nil {
		return userInfoFault(err)
	}
	var more claims
	if err := info.Claims(&more); err != nil {
		return fmt.Errorf("%w: UserInfo is not an object", ErrMisconfigured)
	}
	samePerson := info.Subject != "" && slices.Equal(told.values("sub"), []string{info.Subject})
	if len(more) > 0 && !samePerson {
		return fmt.Errorf("%w: UserInfo's sub is not the ID token's", ErrMisconfigured)
	}
	for name, value := range more {
		if !told.has(name) {
			told[name] = value
		}
	}
	return nil
}

// userInfoFault keeps only the start of the library's error: the rest is eAuth's answer, which can quote the token.
func userInfoFault(err error) error {
	_, unreachable := errors.AsType[*url.Error](err)
	if unreachable || keysAreDown(err) {
		return fmt.Errorf("%w: UserInfo: %.300s", ErrUnavailable, err.Error())
	}
	first, _, _ := strings.Cut(err.Error(), " ")
	status, notStatus := strconv.Atoi(first)
	if notStatus != nil {
		return fmt.Errorf("%w: UserInfo's answer could not be read", ErrUnavailable)
	}
	return fmt.Errorf("%w: UserInfo answered %d", statusFault(status), status)
}

func (c claims) checkFresh(asked time.Time) error {
	if !c.has("auth_time") {
		return nil
	}
	var seconds json.Number
	_ = json.Unmarshal(c["auth_time"], &seconds) // what is no number fails below
	at, err := seconds.Float64()
	if err != nil {
		return fmt.Errorf("%w: auth_time is not a number", ErrMisconfigured)
	}
	age := asked.Sub(time.Unix(int64(at), 0))
	if age > maxAge+skew {
		return fmt.Errorf("%w: auth_time is %s before the request; max_age was ignored, or a clock is wrong",
			ErrStale, age)
	}
	return nil
}

func (c claims) has(name string) bool { return len(c.values(name)) > 0 }

func (c claims) names() string { return strings.Join(slices.Sorted(maps.Keys(c)), " ") }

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
