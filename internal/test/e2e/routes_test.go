package e2e

import (
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/go-webauthn/webauthn/protocol"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

// The sets of visitors that routes admit.
const (
	everyone = "nobody password employee system ncc admin"
	live     = "password employee system ncc admin"
	signedIn = "employee system ncc admin"
	people   = "employee ncc admin"
	agents   = "ncc admin"
)

// routeTable lists each route with the visitors it admits. A route that is not listed fails the tests.
func routeTable() map[string]string {
	admits := map[string]string{}
	for who, routes := range map[string]string{
		everyone: `
			GET assets/*, GET healthz, GET login, POST login, POST logout, GET eauth,
			GET eauth/callback, GET forgot, POST forgot, GET password, POST password, GET report,
			POST report, GET email, POST email, GET code/status, GET arrive, GET signed-out,
			GET strong/needed, GET login/passkey, POST login/passkey`,
		// Nobody here is Twilio, or has been asked for a set-up code.
		"": `POST hooks/twilio/sms, POST hooks/twilio/status, POST hooks/twilio/key,
			GET code/setup, POST code/setup, POST code/setup/resend`,
		live: `POST code/back, GET timeout`,
		// These answer only a session at the right step: here, the one that has given a password.
		"password": `GET code, POST code, POST code/resend, POST code/switch`,
		signedIn:   `GET home, GET check, GET session, POST session`,
		people: `
			GET strong, POST strong,
			GET password/expired, GET ess/email, POST ess/email, POST ess/email/cancel, POST ess/email/remove,
			GET ess, POST ess/wizard, POST ess/sessions, GET confirm, POST confirm, GET ess/password,
			POST ess/password, GET ess/recovery, POST ess/recovery, GET ess/methods/:id,
			POST ess/methods/:id/name, POST ess/methods/:id/default, POST ess/methods/:id/remove, GET setup,
			POST setup, GET setup/phone, POST setup/phone, GET setup/app, POST setup/app`,
		agents: `GET ncc, GET ncc/user, POST ncc/reset, POST ncc/unlock, POST ncc/invite,
			POST ncc/password/remove, POST ncc/setup-code`,
		"admin": `
			GET admin, GET admin/add, POST admin/add, GET admin/edit, POST admin/edit, POST admin/disable,
			POST admin/enable, POST admin/sessions, POST admin/exemption, POST admin/exemption/end,
			GET admin/audit, GET admin/import, POST admin/import, GET admin/jobs/:id, POST admin/jobs/:id,
			GET admin/jobs/:id/download,
			POST admin/invitations, GET admin/rollout, GET admin/users, GET admin/export,
			GET admin/pull, POST admin/pull, GET admin/pull/refused,
			POST admin/settle`,
	} {
		for route := range strings.SplitSeq(routes, ",") {
			admits[strings.Replace(strings.TrimSpace(route), " ", " /mfa/", 1)] = who
		}
	}
	// HEAD runs no page's handler, and tells only whether the page needs a sign-in.
	for name, who := range maps.Clone(admits) {
		path, isPage := strings.CutPrefix(name, "GET ")
		if who != everyone || path == "/mfa/code/status" {
			who = signedIn
		}
		if isPage && path != "/mfa/check" {
			admits["HEAD "+path] = who
		}
	}
	return admits
}

// visitorKind signs in afresh, and is then admitted wherever the table admits the visitor that it is like.
type visitorKind struct {
	like    string
	signsIn func(*person)
}

func TestEveryRouteAdmitsOnlyThoseItShould(t *testing.T) {
	fullRunOnly(t, "a sign-in for each route and role")
	t.Parallel()
	s := newSite(t, allMethods)
	s.addUser("system", asSystem)
	s.enrolledWithApp("password")
	walkEveryRoute(s, map[string]visitorKind{
		"nobody":   {"nobody", func(*person) {}},
		"password": {"password", func(p *person) { p.givesPassword("password", password) }},
		"system":   {"system", func(p *person) { p.givesPassword("system", password) }},
		"employee": {"employee", byAppCode(s, "employee", func(*account.Profile) {})},
		"ncc":      {"ncc", byAppCode(s, "ncc", asNCC)},
		"admin":    {"admin", byAppCode(s, "admin", asAdmin)},
	})
}

func TestEveryRouteTakesWeakStaffForEmployeesUnderStrongRoles(t *testing.T) {
	fullRunOnly(t, "a sign-in for each route and strength")
	t.Parallel()
	s := newSite(t, passkeySignIn, strongRoles("ncc", "admin"))
	agent := newPasskeyHolder(s, "agent", asNCC)
	admin := newPasskeyHolder(s, "admin", asAdmin)
	employee := newPasskeyHolder(s, "employee", func(*account.Profile) {})
	s.wait(policy.PasskeyWait)
	waiting := newPasskeyHolder(s, "waiting", asAdmin)
	walkEveryRoute(s, map[string]visitorKind{
		"an agent by code":                   {"employee", byAppCode(s, "weak-agent", asNCC)},
		"an administrator by code":           {"employee", byAppCode(s, "weak-admin", asAdmin)},
		"an agent by passkey":                {"ncc", agent.afterPassword},
		"an administrator by passkey":        {"admin", admin.afterPassword},
		"an administrator by passkey alone":  {"admin", admin.alone},
		"an employee by passkey alone":       {"employee", employee.alone},
		"an administrator by a waiting one":  {"employee", waiting.afterPassword},
		"the same, by the waiting one alone": {"employee", waiting.alone},
	})
}

func byAppCode(s *site, oprid string, role func(*account.Profile)) func(*person) {
	key := s.enrolledWithApp(oprid)
	s.edit(oprid, role)
	return func(p *person) {
		p.givesPassword(oprid, password)
		p.enters(s.appCode(key, 0))
	}
}

// passkeyHolder is a user whose only method is a passkey.
type passkeyHolder struct {
	oprid string
	key   *softKey
}

func newPasskeyHolder(s *site, oprid string, role func(*account.Profile)) passkeyHolder {
	s.addUser(oprid, role)
	key := newSoftKey(s.t)
	key.Flags |= protocol.FlagUserVerified
	p := s.visitor()
	p.startsSignIn(oprid)
	p.picks(byPasskey)
	p.submitsPasskey(key.answer(p, s.url))
	return passkeyHolder{oprid, key}
}

func (h passkeyHolder) afterPassword(p *person) {
	p.givesPassword(h.oprid, password)
	p.submitsPasskey(h.key.answer(p, p.site.url))
}

func (h passkeyHolder) alone(p *person) {
	c := p.http()
	signed := h.key.Answer(p.t, c.get(passkeyAlonePath).body, p.site.url)
	c.load(http.MethodPost, passkeyAlonePath, c.form("answer", signed))
}

func walkEveryRoute(s *site, kinds map[string]visitorKind) {
	s.addUser("TARGET")
	admits := routeTable()
	for _, route := range s.portal.Load().Handler.Routes() {
		if route.Method == "echo_route_not_found" {
			continue // EmpowHR's paths, which have tests of their own
		}
		name := route.Method + " " + route.Path
		allowed, known := admits[name]
		if !known {
			s.t.Errorf("%s is not in the table", name)
		}
		delete(admits, name)
		s.wait(time.Minute)
		for who, kind := range kinds {
			p := s.visitor()
			p.open("/mfa/login")
			kind.signsIn(p)
			got := walksTo(p, kind.like, route.Method, route.Path)
			if known && got != strings.Contains(allowed, kind.like) {
				s.t.Errorf("%s: admitted %s is %t", name, who, got)
			}
		}
	}
	equal(s.t, "routes in the table only", fmt.Sprint(admits), "map[]")
}

// walksTo reports whether a route lets a visitor in.
func walksTo(p *person, who, method, path string) bool {
	c := p.http()
	if strings.HasPrefix(path, "/mfa/setup") && who != "nobody" {
		c.post("/mfa/ess/wizard", "intent", "add")
	}
	target := strings.NewReplacer(":id", "0", "*", "x").Replace(path) + "?oprid=TARGET&method=sms"
	mode := "cors"
	if path == "/mfa/signed-out" || path == "/mfa/strong/needed" {
		mode = "navigate"        // it answers every background request with a refusal
		target += "&unsaved=yes" // or it sends the signed-in on their way
	}
	fields := []string{"oprid", "TARGET", "method", "sms"}
	if path == stepUpPage {
		target += "&next=/mfa/ess" // or it sends the strong home, as a refusal would
		fields = append(fields, "next", "/mfa/ess")
	}
	got := c.send(method, target, c.form(fields...), "Sec-Fetch-Mode", mode)
	to, _, _ := strings.Cut(got.header.Get("Location"), "?")
	switch {
	case got.status == http.StatusUnauthorized || got.status == http.StatusForbidden:
		return false
	case strings.HasPrefix(path, "/mfa/login") || path == "/mfa/logout" || path == "/mfa/arrive":
		return true
	case path == "/mfa/code/back":
		return who == "password" == strings.Contains(got.header.Get("Location"), "left") &&
			got.header.Get("Location") != "/mfa/login"
	case path == "/mfa/confirm" && method == http.MethodPost && to == "/mfa/code":
		return who != "password"
	}
	return to != "/mfa/login" && to != "/mfa/code" && to != "/mfa/home" && to != stepUpPage
}
