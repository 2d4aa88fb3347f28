package handlers_test

import (
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/go-webauthn/webauthn/protocol"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/config"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

const stepUpPage = "/mfa/strong"

// The sets of visitors that routes admit.
const (
	everyone = "nobody password employee system ncc auditor admin"
	live     = "password employee system ncc auditor admin"
	signedIn = "employee system ncc auditor admin"
	people   = "employee ncc auditor admin"
	agents   = "ncc admin"
)

// routeTable lists each route with the visitors it admits. A route that is not listed fails the tests.
func routeTable() map[string]string {
	admits := map[string]string{}
	for who, routes := range map[string]string{
		everyone: `
			GET assets/*, GET healthz, GET login, POST login, POST logout, GET eauth,
			GET eauth/callback, GET forgot, POST forgot, GET password, POST password, GET report,
			POST report, GET email, POST email, GET code/status, POST code/open, GET arrive, GET signed-out,
			GET strong/needed, GET login/passkey, POST login/passkey`,
		// Nobody here is Twilio, or has been asked for a set-up code.
		"": `POST hooks/twilio/sms, POST hooks/twilio/status, POST hooks/twilio/key,
			GET code/setup, POST code/setup, POST code/setup/resend`,
		live: `POST code/back, GET timeout`,
		// These answer only a session at the right step: here, the one that has given a password.
		"password": `GET code, POST code, POST code/resend, POST code/switch`,
		signedIn:   `GET home, GET check, GET session, POST session, GET refused`,
		people: `
			GET strong, POST strong,
			GET password/expired, GET ess/email, POST ess/email, POST ess/email/cancel, POST ess/email/remove,
			GET ess/report, POST ess/report,
			GET ess, POST ess/wizard, POST ess/sessions, GET confirm, POST confirm, GET ess/password,
			POST ess/password, GET ess/recovery, POST ess/recovery, GET ess/methods/:id,
			POST ess/methods/:id/name, POST ess/methods/:id/default, POST ess/methods/:id/remove,
			GET ess/methods/:id/remove, GET setup,
			POST setup, GET setup/phone, POST setup/phone, GET setup/app, POST setup/app`,
		"ncc auditor admin": `GET ncc/user`,
		"auditor admin": `GET admin, GET admin/audit, GET admin/audit/download, GET admin/rollout, GET admin/users,
			GET admin/export, GET admin/review, GET admin/alerts, GET admin/alerts/:id`,
		agents: `GET ncc, POST ncc/reset, POST ncc/unlock, POST ncc/invite,
			POST ncc/password/remove, POST ncc/setup-code`,
		"admin": `
			GET admin/add, POST admin/add, GET admin/edit, POST admin/edit, POST admin/disable,
			POST admin/enable, POST admin/sessions, POST admin/exemption, POST admin/exemption/end,
			GET admin/import, POST admin/import, GET admin/jobs/:id, POST admin/jobs/:id,
			GET admin/jobs/:id/download, POST admin/invitations,
			GET admin/pull, POST admin/pull, GET admin/pull/refused,
			POST admin/settle, GET admin/containment, POST admin/containment, POST admin/contain,
			POST admin/rename, POST admin/same-person, POST admin/reissue,
			POST admin/alerts/:id, POST admin/alerts/:id/contain`,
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
	signsIn func(*client)
}

func TestEveryRouteAdmitsOnlyThoseItShould(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.AddUser("system", fixture.AsSystem)
	s.EnrollWithApp("password")
	walkEveryRoute(s, map[string]visitorKind{
		"nobody":   {"nobody", func(*client) {}},
		"password": {"password", func(c *client) { c.givesPassword("password") }},
		"system":   {"system", func(c *client) { c.givesPassword("system") }},
		"employee": {"employee", byAppCode(s, "employee")},
		"ncc":      {"ncc", byAppCode(s, "ncc", fixture.AsNCC)},
		"auditor":  {"auditor", byAppCode(s, "auditor", fixture.AsAuditor)},
		"admin":    {"admin", byAppCode(s, "admin", fixture.AsAdmin)},
	})
}

func TestEveryRouteTakesWeakStaffForEmployeesUnderStrongRoles(t *testing.T) {
	t.Parallel()
	s := newSite(t, func(plan *config.Plan) {
		plan.Policy.PasskeyAlone = true
		plan.StrongRoles = account.StrongRoles{account.NCC, account.Auditor, account.Admin}
	})
	agent := newPasskeyHolder(s, "agent", fixture.AsNCC)
	admin := newPasskeyHolder(s, "admin", fixture.AsAdmin)
	auditor := newPasskeyHolder(s, "auditor", fixture.AsAuditor)
	employee := newPasskeyHolder(s, "employee")
	s.Wait(policy.PasskeyWait)
	waiting := newPasskeyHolder(s, "waiting", fixture.AsAdmin)
	walkEveryRoute(s, map[string]visitorKind{
		"an agent by code":                   {"employee", byAppCode(s, "weak-agent", fixture.AsNCC)},
		"an administrator by code":           {"employee", byAppCode(s, "weak-admin", fixture.AsAdmin)},
		"an auditor by code":                 {"employee", byAppCode(s, "weak-auditor", fixture.AsAuditor)},
		"an auditor by passkey":              {"auditor", auditor.afterPassword},
		"an agent by passkey":                {"ncc", agent.afterPassword},
		"an administrator by passkey":        {"admin", admin.afterPassword},
		"an administrator by passkey alone":  {"admin", admin.alone},
		"an employee by passkey alone":       {"employee", employee.alone},
		"an administrator by a waiting one":  {"employee", waiting.afterPassword},
		"the same, by the waiting one alone": {"employee", waiting.alone},
	})
}

func byAppCode(s *site, oprid string, roles ...func(*account.Profile)) func(*client) {
	key := s.EnrollWithApp(oprid, roles...)
	return func(c *client) {
		c.givesPassword(oprid)
		kit.OK(s.T, c.Answer(s.AppCode(key, 0)))
	}
}

// passkeyHolder is a user whose only method is a passkey.
type passkeyHolder struct {
	oprid string
	key   *kit.Authenticator
}

func newPasskeyHolder(s *site, oprid string, roles ...func(*account.Profile)) passkeyHolder {
	s.AddUser(oprid, roles...)
	key := kit.NewAuthenticator(s.T)
	key.Flags |= protocol.FlagUserVerified
	b := s.StartSignIn(oprid)
	kit.OK(s.T, s.SignIns.DraftPasskey(s.T.Context(), b.Browser))
	kit.OK(s.T, b.AnswerWith(key))
	return passkeyHolder{oprid, key}
}

func (h passkeyHolder) afterPassword(c *client) {
	c.givesPassword(h.oprid)
	kit.OK(c.site.T, c.AnswerWith(h.key))
}

func (h passkeyHolder) alone(c *client) {
	const path = "/mfa/login/passkey"
	c.post(path, "answer", h.key.Answer(c.site.T, c.get(path).body, fixture.Origin))
}

func walkEveryRoute(s *site, kinds map[string]visitorKind) {
	s.AddUser("TARGET")
	admits := routeTable()
	for _, route := range s.handler.Routes() {
		if route.Method == "echo_route_not_found" {
			continue // EmpowHR's paths, which have tests of their own
		}
		name := route.Method + " " + route.Path
		allowed, known := admits[name]
		if !known {
			s.T.Errorf("%s is not in the table", name)
		}
		delete(admits, name)
		s.Wait(time.Minute)
		for who, kind := range kinds {
			c := s.visitor()
			kind.signsIn(c)
			got := walksTo(c, kind.like, route.Method, route.Path)
			if known && got != strings.Contains(allowed, kind.like) {
				s.T.Errorf("%s: admitted %s is %t", name, who, got)
			}
		}
	}
	kit.Equal(s.T, "routes in the table only", fmt.Sprint(admits), "map[]")
}

// walksTo reports whether a route lets a visitor in.
func walksTo(c *client, who, method, path string) bool {
	if strings.HasPrefix(path, "/mfa/setup") && who != "nobody" {
		c.post("/mfa/ess/wizard", "intent", "add")
	}
	target := strings.NewReplacer(":id", "0", "*", "x").Replace(path) + "?oprid=TARGET&method=sms"
	mode := "cors"
	if path == "/mfa/signed-out" || path == "/mfa/strong/needed" || path == "/mfa/refused" {
		mode = "navigate"        // it answers every background request with a refusal
		target += "&unsaved=yes" // or it sends the signed-in on their way
	}
	fields := []string{"oprid", "TARGET", "method", "sms"}
	if path == stepUpPage {
		target += "&next=/mfa/ess" // or it sends the strong home, as a refusal would
		fields = append(fields, "next", "/mfa/ess")
	}
	if path == "/mfa/ess/report" {
		fields = append(fields, "mark", "another's") // or it would hold the account
	}
	got := c.send(method, target, c.form(fields...), "Sec-Fetch-Mode", mode)
	to, _, _ := strings.Cut(got.header.Get("Location"), "?")
	switch {
	case got.status == http.StatusUnauthorized || got.status == http.StatusForbidden:
		return false
	case strings.HasPrefix(path, "/mfa/login") || path == "/mfa/logout" || path == "/mfa/arrive":
		return true
	case path == "/mfa/refused" && method == http.MethodGet:
		return got.status == http.StatusOK
	case path == "/mfa/code/back":
		return who == "password" == strings.Contains(got.header.Get("Location"), "left") &&
			got.header.Get("Location") != "/mfa/login"
	case path == "/mfa/confirm" && method == http.MethodPost && to == "/mfa/code":
		return who != "password"
	}
	return to != "/mfa/login" && to != "/mfa/code" && to != "/mfa/home" && to != stepUpPage
}
