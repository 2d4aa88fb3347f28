package handlers

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
)

var errPasswordForm = &problem{
	status: http.StatusForbidden,
	title:  "EmpowHR's own sign-in form is turned off",
	text:   "To use another User ID, sign out and sign in again.",
}

var errBarred = &problem{
	status: http.StatusForbidden,
	title:  "That part of EmpowHR is not open to browsers",
	text:   "Check the address. If you need it for your work, " + account.CallNCC + ".",
}

// Refusals of a request that nobody will see as a page.
var (
	errNotSignedIn = &problem{
		status: http.StatusUnauthorized,
		text:   "You are not signed in to EmpowHR. Reload the page to sign in.",
	}
	errTooWeak  = &problem{status: http.StatusForbidden, text: strongNeededText + " Reload the page to continue."}
	errPrefetch = &problem{
		status: http.StatusForbidden,
		text:   "That link signs you out, so it cannot be fetched ahead.",
	}
	errTabIdle = &problem{status: http.StatusUnauthorized, text: "This tab timed out."}
)

// asked is a request for something of EmpowHR's, and what is to become of it.
type asked struct {
	*http.Request
	gateway.Verdict
	sent    string // its address
	holder  signin.Holder
	looping bool // EmpowHR keeps refusing the holder
}

func (a asked) passes() bool { return a.Outcome == gateway.Pass && !a.looping }

// decide puts a request to the gateway's one decision. For nearly all, that takes one read.
func (p *portal) decide(ctx context.Context, session secret.Token, r *http.Request, sent string) (a asked, err error) {
	a = asked{Request: r, sent: sent}
	// After a fault there is no holder, so nothing passes. The verdict still shows a sign-out.
	a.holder, err = p.SignIns.SignedInHolder(ctx, session)
	request := gateway.Request{
		Method:   r.Method,
		Address:  gateway.ReadAddress(sent),
		Prefetch: gateway.IsPrefetch(r.Header),
		Upgrade:  r.Header.Get("Upgrade") != "",
	}
	holder := gateway.Holder{SignedIn: a.holder.OPRID != "", System: a.holder.System, Strong: a.holder.Auth.Strong()}
	a.Verdict = p.Barrier.Decide(request, holder, p.HomePath != "")
	if a.SignOnError {
		if p.Gateway != nil {
			p.Gateway.SignOnRefused()
		}
		a.looping, err = p.SignIns.KeepsBeingRefused(ctx, a.holder, request.Address.Page())
	}
	return a, err
}

// notePassing comes before EmpowHR gets a request.
func (p *portal) notePassing(ctx context.Context, a asked, address string) error {
	opened := make([]signin.Opening, len(a.Opens))
	for i, component := range a.Opens {
		sensitive := slices.Contains(p.Barrier.Strong, component)
		opened[i] = signin.Opening{Component: component.String(), Post: saves(a.Request), Sensitive: sensitive}
	}
	if err := p.SignIns.NoteOpenings(ctx, a.holder, address, opened); err != nil || a.Unattended {
		return err
	}
	return p.SignIns.NoteHolderActive(ctx, a.holder)
}

// divert acts on a request that does not pass. It returns the page to go to instead, or else the refusal.
// tell passes a sign-out on to EmpowHR, where that can be done.
func (p *portal) divert(v *visit, a asked, tell func()) (address string, err error) {
	if err := p.loadVisit(v); err != nil {
		return "", err
	}
	if !a.Tell {
		tell = func() {}
	}
	if a.looping {
		return p.endLoop(v, a), nil
	}
	switch a.Outcome {
	case gateway.NeedsSignIn:
		return p.wayIn(v, a.Request)
	case gateway.NeedsStrong:
		return p.wayUp(v, a.Request)
	case gateway.OwnSignOn:
		return "", errPasswordForm
	case gateway.LooksAtEnd:
		if !probes(a.Request) {
			return "", errPrefetch // a browser would show any other answer when the link is followed
		}
		return signedOutPath, nil
	case gateway.SignOut:
		if v.Pending() { // so the link is on a page of an earlier session
			return p.wayIn(v, a.Request)
		}
		err := p.SignIns.SignOut(v.ctx(), v.browser)
		tell()
		return link(loginPath, "reason", string(account.EndedSignOut)), err
	case gateway.TimeOut:
		return p.timeOut(v, a.Request, tell)
	case gateway.GoHome:
		return p.HomePath, nil
	case gateway.DropError:
		return cmp.Or(signin.LocalPath(gateway.WithoutSignOnError(a.sent)), p.mainScreen()), nil
	default:
		return "", errBarred
	}
}
