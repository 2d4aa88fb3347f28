package signin_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func guess(b *fixture.Browser, n int) (last error) {
	for range n {
		last = b.GivePassword("JDOE", "wrong")
	}
	return last
}

func heard(b *fixture.Browser) bool {
	return b.GivePassword("JDOE", fixture.Password) == nil
}

// owner is JDOE, who has signed in with one browser.
type owner struct {
	*fixture.Portal
	own *fixture.Browser
	key string
}

func newOwner(t *testing.T) *owner {
	t.Parallel()
	o := &owner{Portal: fixture.NewPortal(t)}
	o.key = o.EnrollWithApp("JDOE", func(p *account.Profile) { p.EAuthID = "jdoe" })
	o.own = o.signsIn(o.NewBrowser())
	return o
}

func (o *owner) signsIn(b *fixture.Browser) *fixture.Browser {
	o.T.Helper()
	o.Wait(fixture.AppStep)
	kit.OK(o.T, b.GivePassword("JDOE", fixture.Password))
	kit.OK(o.T, b.Answer(o.AppCode(o.key, 0)))
	return b
}

// usesCard signs in without the password.
func (o *owner) usesCard(b *fixture.Browser) *fixture.Browser {
	o.T.Helper()
	o.Wait(time.Second)
	kit.OK(o.T, b.ComeFromEAuth(signin.Identity{EAuthID: "jdoe", PIV: true, Request: string(secret.NewToken())}))
	return b
}

func (o *owner) copyOf(b *fixture.Browser) *fixture.Browser {
	other := o.NewBrowser()
	other.Known = b.Known
	return other
}

// knows locks unknown browsers out, and sees whether this one is.
func (o *owner) knows(b *fixture.Browser, oprid string) (known bool) {
	user := o.User(oprid)
	user.PasswordLockedUntil = db.At(o.Now().Add(time.Minute))
	o.Read(func(tx *account.Transaction) {
		tx.Actor = tx.Actor.In(b.Known)
		known = tx.PasswordLock(user) == 0
	})
	return known
}

func (o *owner) file() helpdesk.File {
	file, err := fixture.NewDesk(o.Accounts).Open(o.T.Context(), account.Operator, "JDOE")
	kit.OK(o.T, err)
	return file
}

func (o *owner) warnings() string { return strings.Join(o.file().Warnings, "\n") }

func TestStrangersLockOnlyUnknownBrowsers(t *testing.T) {
	o := newOwner(t)
	halfway := o.StartSignIn("JDOE")
	usual := guess(o.NewBrowser(), policy.PasswordFailures+2)
	kit.Equal(t, "failures recorded", len(o.Events(audit.SignInFailed)), policy.PasswordFailures+2)
	kit.Contains(t, o.warnings(), "It still works in 2 browsers")

	kit.OK(t, o.own.GivePassword("JDOE", fixture.Password))
	kit.Equal(t, "the known browser's step", o.own.Passed.Step, signin.StepCode)
	kit.OK(t, o.own.Answer(o.AppCode(o.key, 1)))

	forged, anothers := o.NewBrowser(), o.Enroll("ANN", fixture.Number)
	forged.Known = account.KnownCookie(strings.Repeat("AAAAAAAAAAAAAAAAAAAAAA..\x00", 500))
	for _, b := range []*fixture.Browser{o.NewBrowser(), halfway, forged, anothers} {
		kit.Equal(t, "answer", fmt.Sprint(b.GivePassword("JDOE", fixture.Password)), usual.Error())
	}
	kit.Equal(t, "a known browser's answer", fmt.Sprint(guess(o.own, 1)), usual.Error())
}

func TestAKnownBrowserHasItsOwnCountAndLock(t *testing.T) {
	o := newOwner(t)
	second := o.signsIn(o.NewBrowser())
	_ = guess(o.own, policy.PasswordFailures-1)
	kit.Equal(t, "heard before the limit", heard(o.own), true)
	_ = guess(o.own, policy.PasswordFailures-1)
	kit.Equal(t, "locks", len(o.Events(db.Action(mail.PasswordLocked))), 0)
	before := o.file().Version
	_ = guess(o.own, 1)
	kit.Equal(t, "the staff's page is stale", o.file().Version != before, true)
	kit.Contains(t, o.Events(db.Action(mail.PasswordLocked))[0].Detail, "in a browser that has signed in before")
	kit.Contains(t, o.warnings(), "someone else has that browser")
	kit.Equal(t, "others are heard", heard(second) && heard(o.NewBrowser()), true)

	o.Wait(policy.PasswordLock - time.Second)
	_ = guess(o.own, policy.PasswordFailures)
	kit.Equal(t, "heard during the lock", heard(o.own), false)
	o.Wait(time.Second)
	kit.Equal(t, "heard after it", heard(o.own), true)

	_ = guess(o.own, policy.PasswordFailures)
	kit.OK(t, fixture.NewDesk(o.Accounts).Unlock(t.Context(), account.Operator, "JDOE"))
	kit.Equal(t, "heard after Unlock", heard(o.own), true)
	kit.Equal(t, "warnings", o.warnings(), "")
}

func TestACopiedCookieSharesOneCountUntilTheNextSignIn(t *testing.T) {
	o := newOwner(t)
	for range policy.PasswordFailures {
		_ = guess(o.copyOf(o.own), 1)
	}
	kit.Equal(t, "heard", heard(o.own), false)
	o.Wait(policy.PasswordLock)
	stolen := o.copyOf(o.own)
	o.signsIn(o.own)
	kit.Equal(t, "the copy is known", o.knows(stolen, "JDOE"), false)
	kit.Equal(t, "the browser is known", o.knows(o.own, "JDOE"), true)
}

func TestSigningInWithoutThePasswordBuysNoMoreGuesses(t *testing.T) {
	o := newOwner(t)
	judged := func() (n int) {
		for _, event := range o.Events(audit.SignInFailed) {
			if event.Detail == "Wrong password" {
				n++
			}
		}
		return n
	}
	o.Accounts.Passwords.Attempts = 2
	for range 4 {
		_ = guess(o.usesCard(o.own), 1)
	}
	kit.Equal(t, "guesses judged in one browser", judged(), 2)
	for range 3 * policy.KnownBrowsers {
		_ = guess(o.usesCard(o.NewBrowser()), 1)
	}
	kit.Equal(t, "guesses judged in all", judged(), 2*policy.KnownBrowsers)
}

func TestOneCookieServesASharedComputer(t *testing.T) {
	o := newOwner(t)
	shared := o.own
	comes := func(n int) {
		oprid := fmt.Sprint("COLLEAGUE", n)
		o.AddUser(oprid, func(p *account.Profile) { p.EAuthID = oprid })
		for range 2 {
			kit.OK(
				t,
				shared.ComeFromEAuth(signin.Identity{EAuthID: oprid, PIV: true, Request: string(secret.NewToken())}),
			)
		}
	}
	for n := 1; n < policy.PeoplePerBrowser; n++ {
		comes(n)
	}
	kit.Lacks(t, string(shared.Known), "JDOE", "COLLEAGUE")
	kit.Equal(t, "known to the first", o.knows(shared, "JDOE"), true)
	comes(policy.PeoplePerBrowser)
	kit.Equal(t, "known to the first, after too many", o.knows(shared, "JDOE"), false)
	kit.Equal(t, "known to the second", o.knows(shared, "COLLEAGUE1"), true)
}

func TestBothClicksOfADoubleClickLeaveTheBrowserKnown(t *testing.T) {
	o := newOwner(t)
	kit.OK(t, o.own.GivePassword("JDOE", fixture.Password))
	again := *o.own
	kit.OK(t, o.own.Answer(o.AppCode(o.key, 1)))
	kit.OK(t, again.Answer(o.AppCode(o.key, 1)))
	kit.Equal(t, "cookie", again.Known, o.own.Known)
	kit.Equal(t, "known", o.knows(&again, "JDOE"), true)
}

func TestWhatMakesAnAccountForgetABrowser(t *testing.T) {
	ctx, by, note := t.Context(), account.Operator, helpdesk.Note{Reason: "A test", Identity: "Called back"}
	write := func(o *owner, change func(*account.Transaction, *account.User) error) error {
		return o.Try(func(tx *account.Transaction) error { return change(tx, tx.DB.UserByKey("JDOE")) })
	}
	const another = "plum gravel oboe lantern"
	for name, c := range map[string]struct {
		stays  bool
		happen func(*owner, *fixture.Desk) error
	}{
		"reset": {false, func(_ *owner, d *fixture.Desk) error {
			return d.Give(ctx, by, "JDOE", helpdesk.Order{Task: helpdesk.Reset, Note: note})
		}},
		"password removed": {false, func(_ *owner, d *fixture.Desk) error {
			return d.RemovePassword(ctx, by, "JDOE", note)
		}},
		"contained": {false, func(_ *owner, d *fixture.Desk) error { return d.Contain(ctx, by, "JDOE", note) }},
		"reported by link": {false, func(o *owner, _ *fixture.Desk) error {
			return o.Accounts.Report(ctx, "192.0.2.9", o.Link("JDOE", mail.MethodAdded))
		}},
		"reported in Self-Service": {false, func(o *owner, _ *fixture.Desk) error {
			return o.SignIns.ReportSignIn(ctx, o.own.Browser)
		}},
		"restored": {false, func(o *owner, _ *fixture.Desk) error { return o.Accounts.MarkRestored(ctx) }},
		"reissued": {false, func(o *owner, _ *fixture.Desk) error {
			return write(o, func(tx *account.Transaction, user *account.User) error {
				_, err := tx.Reissue(user)
				return err
			})
		}},
		"a year": {false, func(o *owner, _ *fixture.Desk) error {
			o.Wait(policy.KnownBrowserLife)
			return nil
		}},
		"password changed elsewhere": {false, func(o *owner, _ *fixture.Desk) error {
			return o.SignIns.ChangePassword(ctx, o.signsIn(o.NewBrowser()).Browser, fixture.Password, another)
		}},
		"password changed here, during a stranger's lock": {true, func(o *owner, _ *fixture.Desk) error {
			_ = guess(o.NewBrowser(), policy.PasswordFailures)
			return o.SignIns.ChangePassword(ctx, o.own.Browser, fixture.Password, another)
		}},
		"password forgotten": {true, func(o *owner, _ *fixture.Desk) error {
			kit.OK(o.T, o.Accounts.RequestReset(ctx, "192.0.2.9", "JDOE"))
			return o.Accounts.ChoosePassword(ctx, "192.0.2.9", o.Link("JDOE", mail.ResetRequested), another)
		}},
		"unlocked": {true, func(o *owner, d *fixture.Desk) error {
			_ = guess(o.own, 1)
			return d.Unlock(ctx, by, "JDOE")
		}},
		"renamed": {true, func(o *owner, _ *fixture.Desk) error {
			return write(o, func(tx *account.Transaction, user *account.User) error { return tx.Rename(user, "JROE") })
		}},
		"key rotated": {true, func(o *owner, _ *fixture.Desk) error {
			keys, err := secret.ParseRing(secret.NewKey() + "," + o.KeyText)
			kit.OK(o.T, err)
			_, err = o.Accounts.Reseal(ctx, keys)
			return err
		}},
		"swept": {true, func(o *owner, _ *fixture.Desk) error {
			o.Wait(policy.KnownBrowserLife - time.Hour)
			fixture.TrustClock(o.T, o.Accounts)
			return o.Accounts.Upkeep(ctx)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			o := newOwner(t)
			kit.OK(t, c.happen(o, fixture.NewDesk(o.Accounts)))
			oprid := "JDOE"
			if name == "renamed" {
				oprid = "JROE"
			}
			kit.Equal(t, "known", o.knows(o.own, oprid), c.stays)
		})
	}
}

func TestWrongCurrentPasswordsCountAgainstTheirBrowser(t *testing.T) {
	o := newOwner(t)
	change := func(current string) error {
		return o.SignIns.ChangePassword(t.Context(), o.own.Browser, current, "plum gravel oboe lantern")
	}
	for range policy.PasswordFailures {
		kit.Fails(t, change("wrong"), "not your current password")
	}
	kit.Fails(t, change(fixture.Password), "Too many wrong passwords")
	kit.Equal(t, "heard at sign-in", heard(o.own), false)
	kit.Equal(t, "another browser is heard", heard(o.NewBrowser()), true)
}

func TestKnownBrowsersShareOneTryAtTheSourceInEachLock(t *testing.T) {
	o := newOwner(t)
	second := o.signsIn(o.NewBrowser())
	outside := o.UseSource()
	_ = guess(o.own, 1)
	_ = guess(o.NewBrowser(), 5)
	kit.Equal(t, "sent before the lock", len(outside.Asked()), 3)
	kit.Contains(t, o.warnings(), "has one try")
	kit.OK(t, o.own.GivePassword("JDOE", fixture.SourcePassword))
	kit.OK(t, second.GivePassword("JDOE", fixture.SourcePassword))
	kit.Fails(t, gives(o.Portal, "JDOE", fixture.SourcePassword), usualAnswer)
	kit.Equal(t, "sent, with the right ones", len(outside.Asked()), 5)

	outside.Reply(slowly(30 * time.Millisecond))
	kit.Together(10, func(i int) { _ = guess(o.copyOf([]*fixture.Browser{o.own, second}[i%2]), 1) })
	outside.Reply(nil)
	kit.Fails(t, o.own.GivePassword("JDOE", fixture.SourcePassword), usualAnswer)
	kit.Equal(t, "sent, with the one try", len(outside.Asked()), 6)
	kit.Lacks(t, o.warnings(), "has one try")

	o.Wait(policy.PasswordLock)
	_ = guess(o.NewBrowser(), 5)
	_ = guess(o.own, 5)
	kit.Equal(t, "sent, with the next lock's", len(outside.Asked()), 9)
}

func TestATryThatADeadServerLeftAtTheSourceIsSpent(t *testing.T) {
	o := newOwner(t)
	outside := o.UseSource()
	_ = guess(o.NewBrowser(), 3)
	o.Write(func(tx *account.Transaction) { tx.DB.AddCharge(tx.DB.UserByKey("JDOE").ID, tx.Now) })
	_ = guess(o.NewBrowser(), 1)
	_ = guess(o.own, 1)
	kit.Equal(t, "sent", len(outside.Asked()), 3)
}

func TestStrangersAtTheSameAddressDoNotKeepOutAKnownBrowser(t *testing.T) {
	o := newOwner(t)
	stranger := o.NewBrowser()
	stranger.Address = o.own.Address
	for i := range 1000 {
		kit.Fails(t, stranger.GivePassword(fmt.Sprint("NOBODY", i), "wrong"))
	}
	kit.OK(t, o.own.GivePassword("JDOE", fixture.Password))
}
