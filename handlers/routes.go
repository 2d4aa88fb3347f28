// Package handlers is the HTTP side: one route table, the middleware, and a file for each journey.
// A handler reads its input, calls one rule, and draws the outcome.
package handlers

import (
	"log/slog"
	"net"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"empowhr-mfa/assets"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/eauth"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/phone/twilio"
	"empowhr-mfa/internal/pull"
	"empowhr-mfa/internal/roster"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/mail"
)

// Config is the rules and settings that the handlers work with.
type Config struct {
	Accounts *account.Service
	Factors  *factor.Service
	SignIns  *signin.Service
	Desk     *helpdesk.Service
	Alerts   *alert.Service
	Rosters  *roster.Service
	Pulls    *pull.Service
	EAuth    *eauth.Client    // nil without an issuer
	Gateway  *gateway.Gateway // nil without an EmpowHR address
	Cookies  gateway.Cookies
	Barrier  gateway.Barrier

	PublicURL      *url.URL
	GovDomain      string // .gov or .mil, for the "official website" banner; empty for no banner
	HomePath       string // EmpowHR's main screen; empty if that is /
	UserHeader     string
	StrongRoles    account.StrongRoles
	TwilioToken    string
	TwilioSecret   *secret.Setting // takes TwilioToken's place, and follows its file
	TrustedProxies []*net.IPNet
	Log            *slog.Logger
	Metrics        *monitor.Metrics
}

type portal struct {
	Config
	origins *http.CrossOriginProtection
}

// access is who may use a route.
type access int

const (
	machines        access = iota // no session, page or form token: files, webhooks, probes
	anyone                        // a page that needs no session
	anyStage                      // a live session at any stage; visiting does not leave a pending sign-in
	polling                       // for what a page or a forgotten tab asks by itself; not activity, and not leaving
	signedIn                      // anyone who has passed every step
	people                        // signed in, and not a system account
	freshlyVerified               // people, with a fresh second step
	staff                         // NCC, auditors and administrators
	agents                        // NCC and administrators
	auditors                      // auditors and administrators
	admins                        // administrators
	uploaders                     // administrators, whose form is too large to read first: the handler checks its token
)

// staffRoles is the roles that each kind of staff route admits. The first is the one that it is meant for.
var staffRoles = map[access][]account.Role{
	staff:     {account.NCC, account.Auditor},
	agents:    {account.NCC},
	auditors:  {account.Auditor},
	admins:    {account.Admin},
	uploaders: {account.Admin},
}

type route struct {
	method, path string
	access       access
	handle       func(*visit) error
}

const (
	get  = http.MethodGet
	post = http.MethodPost

	loginPath    = "/mfa/login"
	logoutPath   = "/mfa/logout"
	forgotPath   = "/mfa/forgot"
	homePath     = "/mfa/home"
	codePath     = "/mfa/code"
	statusPath   = codePath + "/status"
	codeOpenPath = codePath + "/open"
	setupPath    = "/mfa/setup"
	essPath      = "/mfa/ess"
	checkPath    = "/mfa/check"
)

func (p *portal) routes() []route {
	return []route{
		{get, "/mfa/assets/*", machines, serveAsset},
		{get, "/mfa/healthz", machines, p.health},
		{post, twilio.ReplyPath, machines, p.fromTwilio(p.textReceived)},
		{post, twilio.StatusPath, machines, p.fromTwilio(p.statusReceived)},
		{post, twilio.KeyPath, machines, p.fromTwilio(p.keyPressed)},

		{get, loginPath, anyone, p.loginPage},
		{post, loginPath, anyone, p.loginSubmit},
		{get, passkeyPath, polling, p.passkeyOptions},
		{post, passkeyPath, anyone, p.passkeySubmit},
		{get, arrivalPath, anyone, p.arrivalPage},
		{get, signedOutPath, polling, p.signedOutPage},
		{get, strongNeededPath, polling, p.strongNeededPage},
		{post, logoutPath, anyone, p.logoutSubmit},
		{get, eauth.StartPath, anyone, p.eAuthStart},
		{get, eauth.CallbackPath, polling, p.eAuthCallback},
		{get, forgotPath, anyone, p.byKeeper(p.forgotPage, p.forgotOutsidePage)},
		{post, forgotPath, anyone, p.byKeeper(p.forgotSubmit, p.forgotOutsidePage)},
		{get, mail.PasswordPath, anyone, p.choosePasswordPage},
		{post, mail.PasswordPath, anyone, p.choosePasswordSubmit},
		{get, mail.ReportPath, anyone, p.reportPage},
		{post, mail.ReportPath, anyone, p.reportSubmit},
		{get, mail.PersonalEmailPath, anyone, p.confirmEmailPage},
		{post, mail.PersonalEmailPath, anyone, p.confirmEmailSubmit},

		{get, setupPath, anyStage, p.wizardPage(p.chooseMethodPage)},
		{post, setupPath, anyStage, p.wizardForm(p.wizardPage(p.chooseMethodSubmit))},
		{get, setupPath + "/phone", anyStage, p.wizardPage(p.phonePage)},
		{post, setupPath + "/phone", anyStage, p.wizardForm(p.phoneSubmit)},
		{get, setupPath + "/app", anyStage, p.wizardPage(p.appPage)},
		{post, setupPath + "/app", anyStage, p.wizardForm(p.appSubmit)},
		{get, codePath, anyStage, p.codePage},
		{post, codePath, anyStage, p.codeSubmit},
		{post, codePath + "/resend", anyStage, p.resendSubmit},
		{post, codePath + "/switch", anyStage, ownSignIn(p.switchSubmit)},
		{post, codePath + "/back", anyStage, ownSignIn(p.backSubmit)},
		{get, setupCodePath, anyStage, p.setupCodePage},
		{post, setupCodePath, anyStage, p.setupCodeSubmit},
		{post, setupCodePath + "/resend", anyStage, p.resendSetupCodeSubmit},
		{post, codeOpenPath, polling, p.codeOpenSubmit},
		{get, statusPath, polling, p.deliveryStatus},

		{get, homePath, signedIn, p.homePage},
		{get, strongPath, signedIn, p.strongPage},
		{post, strongPath, signedIn, p.strongSubmit},
		{get, timeoutPath, polling, p.timeoutPage},
		{get, refusedPath, polling, p.refusedPage},
		{get, "/mfa/session", polling, p.sessionStatus},
		{post, "/mfa/session", polling, p.sessionStatus},

		{get, signin.ExpiringPath, people, p.byKeeper(p.unknownPage, p.expiringPage)},
		{get, essPath, people, p.essPage},
		{post, essPath + "/wizard", people, p.wizardSubmit},
		{post, essPath + "/sessions", people, p.endOthersSubmit},
		{get, essPath + "/report", people, p.reportSignInPage},
		{post, essPath + "/report", people, p.reportSignInSubmit},
		{get, personalEmailPath, people, p.personalEmailPage},
		{post, personalEmailPath, people, p.personalEmailSubmit},
		{post, personalEmailPath + "/cancel", people, p.cancelEmailSubmit},
		{post, personalEmailPath + "/remove", people, p.removeEmailSubmit},
		{get, "/mfa/confirm", people, p.confirmPage},
		{post, "/mfa/confirm", people, p.confirmSubmit},
		{get, essPath + "/password", freshlyVerified, p.byKeeper(p.changePasswordPage, p.changeOutsidePage)},
		{post, essPath + "/password", freshlyVerified, p.byKeeper(p.changePasswordSubmit, p.changeOutsidePage)},
		{get, essPath + "/recovery", freshlyVerified, p.recoveryPage},
		{post, essPath + "/recovery", freshlyVerified, p.recoverySubmit},
		{get, essPath + "/methods/:id", freshlyVerified, p.methodPage},
		{post, essPath + "/methods/:id/name", freshlyVerified, p.renameSubmit},
		{post, essPath + "/methods/:id/default", freshlyVerified, p.defaultSubmit},
		{get, essPath + "/methods/:id/remove", freshlyVerified, p.removePage},
		{post, essPath + "/methods/:id/remove", freshlyVerified, p.removeSubmit},

		{get, "/mfa/ncc", agents, p.nccPage},
		{get, "/mfa/ncc/user", staff, p.filePage},
		{post, "/mfa/ncc/reset", agents, p.orderSubmit(helpdesk.Reset)},
		{post, "/mfa/ncc/password/remove", agents, p.orderSubmit(helpdesk.RemovePassword)},
		{post, "/mfa/ncc/setup-code", agents, p.orderSubmit(helpdesk.IssueSetupCode)},
		{post, "/mfa/ncc/unlock", agents, p.orderSubmit(helpdesk.Unlock)},
		{post, "/mfa/ncc/invite", agents, p.orderSubmit(helpdesk.Invite)},

		{get, "/mfa/admin", auditors, p.adminPage},
		{get, "/mfa/admin/add", admins, p.addUserPage},
		{post, "/mfa/admin/add", admins, p.addUserSubmit},
		{get, "/mfa/admin/edit", admins, p.editUserPage},
		{post, "/mfa/admin/edit", admins, p.editUserSubmit},
		{get, mail.AlertsPath, auditors, p.alertsPage},
		{get, mail.AlertsPath + "/:id", auditors, p.alertPage},
		{post, mail.AlertsPath + "/:id", admins, p.alertVerdictSubmit},
		{post, mail.AlertsPath + "/:id/contain", admins, p.alertContainSubmit},
		{get, containPath, admins, p.containPage},
		{post, containPath, admins, p.containListSubmit},
		{post, "/mfa/admin/contain", admins, p.orderSubmit(helpdesk.Contain)},
		{post, "/mfa/admin/disable", admins, p.orderSubmit(helpdesk.Disable)},
		{post, "/mfa/admin/enable", admins, p.orderSubmit(helpdesk.Enable)},
		{post, "/mfa/admin/sessions", admins, p.orderSubmit(helpdesk.EndSessions)},
		{post, "/mfa/admin/settle", admins, p.orderSubmit(helpdesk.Settle)},
		{post, "/mfa/admin/rename", admins, p.orderSubmit(helpdesk.Rename)},
		{post, "/mfa/admin/same-person", admins, p.orderSubmit(helpdesk.SamePerson)},
		{post, "/mfa/admin/reissue", admins, p.orderSubmit(helpdesk.Reissue)},
		{post, "/mfa/admin/exemption", admins, p.orderSubmit(helpdesk.Exempt)},
		{post, "/mfa/admin/exemption/end", admins, p.orderSubmit(helpdesk.EndExemption)},
		{get, "/mfa/admin/audit", auditors, p.auditPage},
		{get, "/mfa/admin/audit/download", auditors, p.auditDownload},
		{get, importPath, admins, p.uploadPage},
		{post, importPath, uploaders, p.uploadSubmit},
		{get, "/mfa/admin/jobs/:id", admins, p.jobPage},
		{post, "/mfa/admin/jobs/:id", admins, p.approveSubmit},
		{get, "/mfa/admin/jobs/:id/download", admins, p.jobDownload},
		{post, "/mfa/admin/invitations", admins, p.inviteAllSubmit},
		{get, rolloutPath, auditors, p.rolloutPage},
		{get, membersPath, auditors, p.membersPage},
		{get, "/mfa/admin/export", auditors, p.exportDownload},
		{get, reviewPath, auditors, p.reviewDownload},
		{get, pullPath, admins, p.pullPage},
		{post, pullPath, admins, p.approveWaitingSubmit},
		{get, pullPath + "/refused", admins, p.pullRejectsDownload},
	}
}

// New returns the portal. Every path outside /mfa/ belongs to EmpowHR.
func New(config Config) *echo.Echo {
	p := &portal{Config: config, origins: http.NewCrossOriginProtection()}
	_ = p.origins.AddTrustedOrigin(config.PublicURL.String()) // the settings allow only a bare origin
	e := echo.New()
	e.IPExtractor = p.clientAddress
	e.HTTPErrorHandler = func(err error, c echo.Context) { p.fail(p.newVisit(c), err) }
	for _, r := range p.routes() {
		e.Add(r.method, r.path, p.observe(p.guard(r.access, r.handle)))
		if r.method == get {
			p.addHead(e, r)
		}
	}
	e.GET(checkPath, p.check)
	e.RouteNotFound("/mfa/*", p.observe(p.guard(anyone, p.unknownPage)))
	e.RouteNotFound("/*", p.observe(p.empowHR))
	return e
}

func serveAsset(v *visit) error {
	assets.Serve(v.Response(), v.Request())
	return nil
}

func (p *portal) health(v *visit) error {
	if err := p.Accounts.Ping(v.ctx()); err != nil {
		p.Log.ErrorContext(v.ctx(), "health check failed", "error", err)
		if account.IsReadOnly(err) {
			return v.String(http.StatusServiceUnavailable, "the database is read-only\n")
		}
		if account.IsDiskFault(err) {
			return v.String(http.StatusServiceUnavailable, "the database's disk is full or failing\n")
		}
		if account.IsNewerSchema(err) {
			return v.String(http.StatusServiceUnavailable, "the database is from a newer release\n")
		}
		return v.String(http.StatusServiceUnavailable, "the database does not answer\n")
	}
	return v.String(http.StatusOK, "ok\n")
}
