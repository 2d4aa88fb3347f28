// Package demo stands in for the outside world: a phone and a mailbox on the screen, eAuth, EmpowHR, and sample
// accounts. It wraps the real portal from outside, so the portal has no demonstration mode to be switched on.
package demo

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/a-h/templ"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/eauth"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/views"
)

const root = "/mfa/demo/"

// Stage is the stand-ins around one portal.
type Stage struct {
	Phone    *Phone
	accounts *account.Service
	public   *url.URL
	issuer   *issuer
	signIns  *signin.Service
}

// New makes the stand-ins that the portal is built with.
func New(accounts *account.Service, public *url.URL) (*Stage, error) {
	issuer, err := newIssuer(public.String() + root + "eauth")
	if err != nil {
		return nil, err
	}
	return &Stage{Phone: &Phone{}, accounts: accounts, public: public, issuer: issuer}, nil
}

// Open connects the phone to the portal, as Twilio's callbacks would be, and adds the sample accounts.
func (s *Stage) Open(ctx context.Context, factors *factor.Service) error {
	s.Phone.factors = factors
	s.signIns = &signin.Service{Accounts: s.accounts, Factors: factors}
	if err := seedHistory(ctx, s.accounts); err != nil {
		return err
	}
	return seed(ctx, s.accounts)
}

// Around serves the demo's own routes, and marks every other page.
func (s *Stage) Around(portal http.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+root+"{$}", func(w http.ResponseWriter, r *http.Request) {
		draw(w, r, views.Message("Demo phone", "Texts, calls and emails appear on the demo phone, on this and every "+
			"other page.", views.Link{}))
	})
	mux.HandleFunc("GET "+root+"inbox", s.inboxNews)
	mux.HandleFunc("GET "+root+"app", func(w http.ResponseWriter, r *http.Request) {
		draw(w, r, appCodes(s.appCodes(r)))
	})
	mux.HandleFunc("POST "+root+"reply", s.reply)
	mux.HandleFunc("POST "+root+"attack", s.attack)
	s.issuer.routes(mux, s.public.String()+eauth.CallbackPath)
	own := http.NewCrossOriginProtection().Handler(mux)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r = s.marked(r)
		switch {
		case strings.HasPrefix(r.URL.Path, root):
			own.ServeHTTP(w, r)
		case r.URL.Path == eauth.StartPath && r.Host != s.public.Host:
			// eAuth returns to the public URL, which would not have a cookie set on 127.0.0.1.
			http.Redirect(w, r, s.public.String()+eauth.StartPath+"?"+r.URL.RawQuery, http.StatusSeeOther)
		case r.Method == http.MethodPost && r.URL.Path == "/mfa/login":
			if err := s.inviteNewHire(r); err != nil {
				http.Error(w, "The demo could not read its sample accounts.", http.StatusInternalServerError)
				return
			}
			portal.ServeHTTP(w, r)
		default:
			portal.ServeHTTP(w, r)
		}
	})
}

// inviteNewHire treats a browser as the one in which the new employee has just accepted an invitation, so that their
// first sign-in needs no set-up code. After a reset they need one, as anyone does.
func (s *Stage) inviteNewHire(r *http.Request) error {
	browser := secret.Token(gateway.Cookies{}.Read(r, "browser"))
	return s.accounts.CommitForAccount(r.Context(), account.Operator, func(tx *account.Transaction) error {
		user := tx.DB.UserByKey(newHireSample)
		if user != nil && user.EnrolledAt == 0 && !tx.Passwords.Outside {
			tx.NoteInvitedBrowser(user, browser)
		}
		return nil
	})
}

// marked puts the demo phone beside whatever page answers the request, as it is when that page is drawn.
func (s *Stage) marked(r *http.Request) *http.Request {
	return r.WithContext(views.WithDemo(r.Context(), templ.ComponentFunc(func(ctx context.Context, w io.Writer) error {
		return panel(s.Phone.inbox(), s.appCodes(r), r.URL.Path == "/mfa/login").Render(ctx, w)
	})))
}

func draw(w http.ResponseWriter, r *http.Request, page templ.Component) {
	w.Header().Set("Cache-Control", "no-store")
	templ.Handler(page).ServeHTTP(w, r)
}

func (s *Stage) inboxNews(w http.ResponseWriter, r *http.Request) {
	messages := s.Phone.inbox()
	if r.FormValue("newest") == newest(messages) {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	draw(w, r, inbox(messages))
}

// reply answers with no content, so that the browser stays on the code page even without script.
func (s *Stage) reply(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, 1<<10)
	from, err := phone.Parse(r.FormValue("from"))
	if err == nil {
		err = s.Phone.reply(r.Context(), from, r.FormValue("word"))
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

// Guide lists the sample accounts and the reserved numbers, for the terminal.
func Guide() string {
	var b strings.Builder
	fmt.Fprintf(&b, "Sample accounts. The password of each is: %s\n", Password)
	for _, sample := range samples {
		fmt.Fprintf(&b, "  %-9s %s\n", sample.OPRID, sample.about)
	}
	b.WriteString("\nDirect deposit needs a strong sign-in: use eAuth as PIVUSER, with a PIV card.\n")
	b.WriteString("To try a passkey, add one as a backup method in Self-Service, then sign in with it alone.\n")
	b.WriteString("\nAny US number works, such as (202) 555-0143. These fail on purpose:\n")
	for _, r := range reserved {
		fmt.Fprintf(&b, "  %s  %s\n", r.number.National(), r.about())
	}
	return b.String()
}
