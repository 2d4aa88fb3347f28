package gateway

import (
	"net/http"
	"slices"
)

// Barrier is what may not be reached through the portal.
type Barrier struct {
	// PasswordSite is the PeopleSoft site where the portal checks passwords, if it does. It would turn a colleague's
	// password into their session.
	PasswordSite string
	// Blocked is the paths that only system accounts may reach.
	Blocked []Path
	// Strong is the components that only a strong sign-in may reach.
	Strong Components
}

// Request is what a browser asks of EmpowHR.
type Request struct {
	Method  string
	Address Address
	// Prefetch means that nobody has asked for it yet.
	Prefetch bool
	// Upgrade means that it opens a WebSocket, which a page does again by itself whenever one drops.
	Upgrade bool
}

// OrdinaryMethods are those that pages and web services use. Of the others, CONNECT can carry a second request past
// every check, and TRACE has the server echo the shared secret.
var OrdinaryMethods = []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch,
	http.MethodDelete, http.MethodOptions}

// OrdinaryMethod reports whether a method is one of them.
func OrdinaryMethod(method string) bool { return slices.Contains(OrdinaryMethods, method) }

// IsPrefetch reports whether a browser says that it is fetching a link in case someone follows it.
func IsPrefetch(header http.Header) bool {
	return len(header["Sec-Purpose"])+len(header["Purpose"])+len(header["X-Purpose"])+len(header["X-Moz"]) > 0
}

// Holder is whose session a request comes with. The zero value is nobody's.
type Holder struct{ SignedIn, System, Strong bool }

// Outcome is what becomes of a request.
type Outcome int

// The outcomes. The zero value lets nothing through.
const (
	Barred      Outcome = iota // closed to this holder, however they sign in
	OwnSignOn                  // it would sign on to EmpowHR as someone else, by a password or a session
	NeedsSignIn                // nobody is signed in
	NeedsStrong                // the sign-in is too weak for it
	SignOut                    // it ends the session
	TimeOut                    // an idle page opened it by itself, and it may end the session
	LooksAtEnd                 // it only looks at a link that would end the session
	GoHome                     // it is for /, where PeopleSoft has no page
	DropError                  // it holds a sign-on error, and is to be asked for again without
	Pass
)

// Verdict is the decision on one request.
type Verdict struct {
	Outcome Outcome
	// Tell means that EmpowHR may hear of a SignOut or TimeOut, since all else about the request could have passed.
	Tell bool
	// SignOnError means that EmpowHR may have redirected here because it refused the user.
	SignOnError bool
	// Opens is the components that a Pass reaches.
	Opens Components
	// Unattended means that a page may have asked for a Pass with nobody at the desk, so it is not activity.
	Unattended bool
}

// Decide is the one decision on what reaches EmpowHR, for the gateway and for a site's own proxy. hasHome says that
// the site has named its main screen.
func (b Barrier) Decide(r Request, holder Holder, hasHome bool) Verdict {
	a := r.Address
	access := b.access(r, holder)
	ends := a.asks("logout") || a.asks("expire")
	reads := r.Method == http.MethodGet || r.Method == http.MethodHead
	switch {
	case access == Barred:
		return Verdict{Outcome: Barred}
	case ends && (r.Prefetch || r.Method == http.MethodHead || r.Method == http.MethodOptions):
		return Verdict{Outcome: LooksAtEnd}
	case a.asks("logout"):
		return Verdict{Outcome: SignOut, Tell: access == Pass}
	case ends:
		return Verdict{Outcome: TimeOut, Tell: access == Pass}
	case access != Pass:
		return Verdict{Outcome: access}
	case reads && hasHome && a.Page() == "/":
		return Verdict{Outcome: GoHome}
	}
	failed := a.has("errorcode")
	if reads && failed && WithoutSignOnError(a.sent) != a.sent {
		return Verdict{Outcome: DropError, SignOnError: true}
	}
	unattended := r.Prefetch || r.Upgrade || a.warnsOfTimeout() || reads && isStatic(a.Page())
	return Verdict{Outcome: Pass, SignOnError: reads && failed, Opens: b.opens(a), Unattended: unattended}
}

// opens lists the components of an address, and any other for which it needs a strong sign-in.
func (b Barrier) opens(a Address) Components {
	opened := a.components()
	for _, component := range b.Strong.namedBy(a) {
		if !slices.Contains(opened, component) {
			opened = append(opened, component)
		}
	}
	return opened
}

// access says whether the holder may have the request at all. More in its query can only make the answer stricter.
func (b Barrier) access(r Request, holder Holder) Outcome {
	a := r.Address
	switch {
	case !OrdinaryMethod(r.Method), b.PasswordSite != "" && (a.sent == "" || a.path.InSite(b.PasswordSite)):
		return Barred
	case !holder.SignedIn:
		return NeedsSignIn
	case !holder.System && slices.ContainsFunc(b.Blocked, a.path.Under):
		return Barred
	case a.signsOn(r.Method) || a.givesSession():
		return OwnSignOn
	case !holder.Strong && b.Strong.mayOpen(a):
		return NeedsStrong
	}
	return Pass
}
