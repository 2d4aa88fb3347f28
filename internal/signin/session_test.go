package signin_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

const number = fixture.Number

func TestSessionLifetimes(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		requests int // 20 minutes apart
		idle     time.Duration
		ended    signin.Reason
	}{
		"idle for just under 30 minutes": {0, 30*time.Minute - time.Second, ""},
		"idle for 30 minutes":            {0, 30 * time.Minute, account.EndedIdle},
		"idle after activity":            {3, 30 * time.Minute, account.EndedIdle},
		"busy for just under 12 hours":   {35, 20*time.Minute - time.Second, ""},
		"busy for 12 hours":              {35, 20 * time.Minute, account.EndedTooOld},
	} {
		t.Run(name, func(t *testing.T) {
			p := fixture.NewPortal(t)
			b := p.Enroll("JDOE", number)
			request := func() string {
				holder, err := p.SignIns.SignedInHolder(t.Context(), b.Session)
				kit.OK(t, err)
				if holder.OPRID != "" {
					kit.OK(t, p.SignIns.NoteHolderActive(t.Context(), holder))
				}
				return holder.OPRID
			}
			for range c.requests {
				p.Wait(20 * time.Minute)
				kit.Equal(t, "signed in as", request(), "JDOE")
			}
			p.Wait(c.idle - time.Minute)
			kit.Equal(t, "a look, which is no activity", b.SignedIn(), true)
			p.Wait(time.Minute)
			kit.Equal(t, "ended", b.Visit().Ended.Reason, c.ended)
			kit.Equal(t, "a request is let through", request() != "", c.ended == "")
		})
	}
}

func TestWizardLastsThirtyMinutes(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	p.AddUser("JDOE")
	for _, c := range []struct {
		after time.Duration
		ended signin.Reason
	}{
		{30*time.Minute + time.Second, account.EndedSetup},
		{30 * time.Minute, account.EndedSetup},
		{30*time.Minute - time.Second, ""},
	} {
		b := p.StartSignIn("JDOE")
		key := b.DraftApp()
		p.Wait(c.after)
		kit.Equal(t, fmt.Sprint("after ", c.after), fixture.WhyEnded(t, b.Answer(p.AppCode(key, 0))), c.ended)
		kit.Equal(t, "signed in", b.SignedIn(), c.ended == "")
	}
}

func TestAccountChangesEndSessionsAndPasswordLinks(t *testing.T) {
	t.Parallel()
	for name, change := range map[string]func(*account.Profile){
		"PIV":      func(p *account.Profile) { p.PIV = true },
		"system":   fixture.AsSystem,
		"disabled": fixture.AsDisabled,
		"eAuth ID": func(p *account.Profile) { p.EAuthID = "7" },
		"email":    func(p *account.Profile) { p.Email = "new@agency.example" },
	} {
		t.Run(name, func(t *testing.T) {
			p := fixture.NewPortal(t)
			active := p.Enroll("JDOE", number)
			pending := p.StartSignIn("JDOE")
			kit.OK(t, p.Accounts.RequestReset(t.Context(), active.Address, "JDOE"))
			link := p.Link("JDOE", mail.ResetRequested)

			// Undoing the change must bring nothing back.
			before := p.User("JDOE").Profile
			after := before
			change(&after)
			for _, profile := range []account.Profile{after, before} {
				user := p.User("JDOE")
				kit.OK(t, p.Try(func(tx *account.Transaction) error { return tx.Update(user, profile) }))
			}
			kit.Equal(t, "signed in", active.SignedIn(), false)
			kit.Equal(t, "pending", fixture.WhyEnded(t, pending.Answer(p.Code(number))), account.EndedChanged)
			_, err := p.Accounts.PasswordLinkUser(t.Context(), link)
			kit.Is(t, "link", err, account.ErrDeadLink)
		})
	}
}

func TestWaysToEndASession(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	p.Enroll("JDOE", number)
	signOut := p.SignIns.SignOut
	leave := p.SignIns.Leave
	for _, c := range []struct {
		name    string
		browser *fixture.Browser
		end     func(context.Context, signin.Browser) error
		ended   signin.Reason
	}{
		{"signing out", p.SignIn("JDOE", number), signOut, account.EndedSignOut},
		{"signing out half way", p.StartSignIn("JDOE"), signOut, account.EndedSignOut},
		{"signing out with no session", p.NewBrowser(), signOut, ""},
		{"leaving the code page", p.StartSignIn("JDOE"), leave, account.EndedLeft},
		{"leaving a page once signed in", p.SignIn("JDOE", number), leave, ""},
	} {
		kit.OK(t, c.end(t.Context(), c.browser.Browser))
		kit.Equal(t, c.name, c.browser.Visit().Ended.Reason, c.ended)
	}
}

func TestEmpowHRTimesOutASessionAfterHalfTheIdleLimit(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		limit, idle time.Duration
		ended       signin.Reason
	}{
		"just under half":            {0, 15*time.Minute - time.Second, ""},
		"half":                       {0, 15 * time.Minute, account.EndedByEmpowHR},
		"already over":               {0, 30 * time.Minute, account.EndedIdle},
		"under half of a longer one": {time.Hour, 29 * time.Minute, ""},
		"half of a longer one":       {time.Hour, 30 * time.Minute, account.EndedByEmpowHR},
		"all of a shorter one":       {5 * time.Minute, 5 * time.Minute, account.EndedIdle},
	} {
		t.Run(name, func(t *testing.T) {
			p := fixture.NewPortal(t)
			p.Accounts.SiteIdleLimit = c.limit
			b := p.Enroll("JDOE", number)
			p.Wait(c.idle)
			ended, err := p.SignIns.TimeOut(t.Context(), signin.Browser{Session: b.Session})
			kit.OK(t, err)
			kit.Equal(t, "ended by this", ended, c.ended == account.EndedByEmpowHR)
			kit.Equal(t, "why", b.Visit().Ended.Reason, c.ended)
			holder, err := p.SignIns.SignedInHolder(t.Context(), b.Session)
			kit.OK(t, err)
			kit.Equal(t, "a request is let through", holder.OPRID != "", c.ended == "")
		})
	}
}
