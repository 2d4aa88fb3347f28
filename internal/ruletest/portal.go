package ruletest

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/testkit"
)

// Numbers that reach nobody.
const (
	Number      phone.Number = "+12025550143"
	OtherNumber phone.Number = "+12025550144"
)

// AppStep is how long an authentication app shows one code.
const AppStep = 30 * time.Second

// Portal is a World that people can sign in to, without pages. A test may change Factors.Policy at any time.
type Portal struct {
	*World
	Factors *factor.Service
	SignIns *signin.Service
	Carrier *Carrier

	logPath string
}

// NewPortal offers every method but passkeys, and its calls ask for no key press. When the test ends, no password,
// code or whole number may be in its log or audit record.
func NewPortal(t testing.TB) *Portal {
	t.Helper()
	p := &Portal{World: New(t), Carrier: &Carrier{}, logPath: filepath.Join(t.TempDir(), "log")}
	log, err := os.Create(p.logPath)
	testkit.OK(t, err)
	p.Factors = &factor.Service{
		Policy: factor.Policy{
			Methods:    []factor.Kind{factor.SMS, factor.Voice, factor.App, factor.Recovery},
			ResendWait: 20 * time.Second,
			HourlyCap:  5000,
			ReadAtOnce: true,
		},
		Accounts: p.Accounts,
		Carriers: phone.InOrder(p.Carrier),
		Log:      slog.New(slog.NewTextHandler(log, nil)),
	}
	p.SignIns = &signin.Service{Accounts: p.Accounts, Factors: p.Factors, HasEAuth: true}
	t.Cleanup(func() {
		testkit.OK(t, log.Close())
		p.checkForSecrets()
	})
	return p
}

// Log is what the rules have logged.
func (p *Portal) Log() string {
	p.T.Helper()
	content, err := os.ReadFile(p.logPath)
	testkit.OK(p.T, err)
	return string(content)
}

var wholeNumber = regexp.MustCompile(`202\D{0,2}555\D?01\d\d`)

func (p *Portal) checkForSecrets() {
	lines := []string{p.Log()}
	// The test's own context is over by now.
	err := p.Accounts.Store.Read(context.Background(), func(tx *db.Tx) error {
		for _, event := range tx.Events(db.EventFilter{}, everything) {
			lines = append(lines, event.Actor, event.Subject, event.Detail)
		}
		return nil
	})
	testkit.OK(p.T, err)
	written := strings.Join(lines, "\n")
	testkit.Lacks(p.T, written, Password)
	testkit.Equal(p.T, "whole number in the log or the audit record", wholeNumber.FindString(written), "")
	for _, sent := range p.Carrier.All() {
		if sent.Code != "" {
			testkit.Lacks(p.T, written, sent.Code)
		}
	}
}

// LastSent is the newest text or call to a number.
func (p *Portal) LastSent(number phone.Number) Sent {
	p.T.Helper()
	sent := p.Carrier.To(number)
	if len(sent) == 0 {
		p.T.Fatalf("nothing was sent to %s", number)
	}
	return sent[len(sent)-1]
}

// Code is the code in the newest text or call to a number.
func (p *Portal) Code(number phone.Number) string {
	p.T.Helper()
	return p.LastSent(number).Code
}

// AppCode is what an app with this key shows, some time steps from now.
func (p *Portal) AppCode(key string, steps int) string {
	p.T.Helper()
	code, err := totp.GenerateCode(key, p.Now().Add(time.Duration(steps)*AppStep))
	testkit.OK(p.T, err)
	return code
}

// WrongCode is a code other than the right one, and another for each i.
func WrongCode(right string, i int) string {
	n, _ := strconv.Atoi(right) // what is no number counts as zero
	return fmt.Sprintf("%06d", (n+1+i)%1_000_000)
}

// Methods lists a user's methods, the default first.
func (w *World) Methods(oprid string) (methods []factor.Method) {
	w.T.Helper()
	user := w.User(oprid)
	w.Read(func(tx *account.Transaction) { methods = tx.DB.Methods(user.ID) })
	return methods
}

// Enroll adds a user who gets codes by text, and returns their browser, signed in.
func (p *Portal) Enroll(oprid string, number phone.Number, changes ...func(*account.Profile)) *Browser {
	p.T.Helper()
	p.AddUser(oprid, changes...)
	b := p.StartSignIn(oprid)
	b.SetUpPhone(factor.SMS, number)
	return b
}

// EnrollWithApp adds a user with an app, and moves the clock past the time step that they used.
func (p *Portal) EnrollWithApp(oprid string, changes ...func(*account.Profile)) (key string) {
	p.T.Helper()
	p.AddUser(oprid, changes...)
	key = p.StartSignIn(oprid).SetUpApp()
	p.Wait(2 * AppStep)
	return key
}

// StartSignIn is a new browser whose password was accepted.
func (p *Portal) StartSignIn(oprid string) *Browser {
	p.T.Helper()
	b := p.NewBrowser()
	testkit.OK(p.T, b.GivePassword(oprid, Password))
	return b
}

// SignIn is a new browser, signed in with the code sent to a number.
func (p *Portal) SignIn(oprid string, number phone.Number) *Browser {
	p.T.Helper()
	b := p.StartSignIn(oprid)
	testkit.OK(p.T, b.Answer(p.Code(number)))
	return b
}
