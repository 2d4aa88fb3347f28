package handlers

import (
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"runtime/debug"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/labstack/echo/v4"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/signin"
)

const (
	maxForm = 64 << 10

	contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; " +
		"connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

// observe gives a request its ID, turns its error into an answer, and logs it.
func (p *portal) observe(handle func(*visit) error) echo.HandlerFunc {
	return func(c echo.Context) error {
		began := time.Now()
		id := rand.Text()[:16]
		ctx := account.ForRequest(monitor.WithRequestID(c.Request().Context(), id))
		c.SetRequest(c.Request().WithContext(ctx))
		c.Response().Header().Set(echo.HeaderXRequestID, id)
		if p.Cookies.Secure {
			c.Response().Header().Set("Strict-Transport-Security", "max-age=31536000")
		}
		v := p.newVisit(c)
		defer p.logRequest(v, began) // an answer that breaks off ends in a panic
		finishReading(v)
		if !gateway.OrdinaryMethod(c.Request().Method) {
			c.Response().Header().Set(echo.HeaderAllow, strings.Join(gateway.OrdinaryMethods, ", "))
			return c.NoContent(http.StatusMethodNotAllowed)
		}
		if err := recovering(handle, v); err != nil {
			p.fail(v, err)
		}
		return nil
	}
}

// logRequest logs the route and never the address, whose query can hold a link's token.
func (p *portal) logRequest(v *visit, began time.Time) {
	took := time.Since(began)
	status := v.Response().Status
	p.Metrics.Request(v.Path(), status, took)
	method := v.Request().Method
	if !gateway.OrdinaryMethod(method) {
		method = "other" // it could be any text
	}
	p.Log.LogAttrs(v.ctx(), slog.LevelInfo, "request",
		slog.String("method", method),
		slog.String("route", v.Path()),
		slog.Int("status", status),
		slog.Float64("ms", float64(took.Microseconds())/1000),
		slog.String("address", v.browser.Address),
		v.who(),
	)
}

// who names the user and the session that a request came with, for the log. It adds nothing if there was none.
func (v *visit) who() slog.Attr {
	switch {
	case v.holder.OPRID != "":
		return slog.GroupAttrs("", slog.String("oprid", v.holder.OPRID), slog.String("session", v.holder.Label()))
	case v.User != nil:
		label := audit.SessionLabel(v.actor().Session)
		return slog.GroupAttrs("", slog.String("oprid", v.User.OPRID), slog.String("session", label))
	}
	return slog.Attr{}
}

func recovering(handle func(*visit) error, v *visit) (err error) {
	defer func() {
		cause := recover()
		if cause == http.ErrAbortHandler { //nolint:errorlint // a panic's value, compared as net/http does
			panic(cause)
		}
		if cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return handle(v)
}

func protect(header http.Header) {
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("X-Frame-Options", "DENY")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	// The origin alone, even to EmpowHR: the address of an emailed link's page holds its token.
	header.Set("Referrer-Policy", "strict-origin")
	header.Set("Cache-Control", "no-store")
}

// guard admits a request to one of the portal's own routes.
func (p *portal) guard(who access, handle func(*visit) error) func(*visit) error {
	admit := func(v *visit) error { return p.admit(v, who) }
	var checks []func(*visit) error
	switch who {
	case machines:
		checks = append(checks, readForm)
	case uploaders:
		checks = append(checks, p.loadVisit, admit)
	default:
		checks = append(checks, readForm, p.checkFormToken, noteSignOut, p.loadVisit, admit, p.readNews)
	}
	return func(v *visit) error {
		protect(v.Response().Header())
		v.publicForm = who == anyone && v.Path() != logoutPath
		if who >= signedIn {
			// These addresses hold no token, and a form that is turned away must say which page to come back to.
			v.Response().Header().Set("Referrer-Policy", "same-origin")
		}
		for _, check := range checks {
			if err := check(v); err != nil {
				return err
			}
		}
		return handle(v)
	}
}

func noteSignOut(v *visit) error {
	v.signingOut = v.Path() == logoutPath
	return nil
}

func readForm(v *visit) error {
	r := v.Request()
	values := r.URL.Query()
	if r.Method == post {
		r.Body = http.MaxBytesReader(v.Response().Writer, r.Body, maxForm)
		err := r.ParseForm()
		_, tooLarge := errors.AsType[*http.MaxBytesError](err)
		if tooLarge || r.ContentLength > maxForm {
			return errFormTooLarge
		}
		if err != nil {
			return errUnreadable
		}
		values = r.PostForm
	}
	if !plainText(values) {
		return errUnreadable
	}
	v.form.Values = values
	return nil
}

// plainText refuses what no keyboard makes and PostgreSQL cannot store.
func plainText(values url.Values) bool {
	for _, list := range values {
		for _, value := range list {
			if !utf8.ValidString(value) || strings.Contains(value, "\x00") {
				return false
			}
		}
	}
	return true
}

func (p *portal) loadVisit(v *visit) error {
	found, err := p.SignIns.LoadVisit(v.ctx(), v.browser.Session)
	if err != nil {
		return err
	}
	v.Visit = found
	return nil
}

func (p *portal) admit(v *visit, who access) error {
	if who == polling {
		return nil
	}
	if v.User == nil && v.postsCode() {
		return nil // the rule refuses it, unless it is the second click of a double click
	}
	if who != anyStage {
		if err := p.leaveIfPending(v, v.Request(), who == anyone); err != nil {
			return err
		}
	}
	if err := permit(v, who); err != nil {
		return err
	}
	if err := checkOwnPage(v, who); err != nil {
		return err
	}
	if err := p.checkStrength(v, who); err != nil {
		return err
	}
	return p.SignIns.NoteActivity(v.ctx(), v.Visit)
}

// leaveIfPending ends a sign-in whose user has gone from the code page to another. Before any code, the wizard is
// left only for a page that needs no session; any other leads back to it.
func (p *portal) leaveIfPending(v *visit, r *http.Request, public bool) error {
	backToWizard := (v.Step() == signin.StepChoose || v.Step() == signin.StepSetupCode) && !public
	if !v.Pending() || backToWizard {
		return nil
	}
	if left, err := p.leavesCodePage(v, r); !left {
		return err
	}
	if err := p.SignIns.Leave(v.ctx(), v.browser); err != nil {
		return err
	}
	return p.loadVisit(v)
}

func permit(v *visit, who access) error {
	switch {
	case who == anyone:
		return nil
	case v.User == nil:
		return &v.Ended
	case who == anyStage:
		return nil
	case !v.SignedIn():
		return signin.ErrOutOfStep
	case who == freshlyVerified:
		return v.MayChange()
	case who == people && v.User.System, staffRoles[who] != nil && !opens(v.User, who):
		return account.ErrForbidden
	}
	return nil
}

// opens reports whether a user's role admits them to a kind of staff route. Pages ask it before they offer one.
func opens(user *account.User, who access) bool { return account.Holds(user.Role, staffRoles[who]...) }
