package helpdesk_test

import (
	"fmt"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

var (
	fullRecovery = helpdesk.Scope{Password: true, PersonalEmail: true}
	fullReset    = helpdesk.Order{Task: helpdesk.Reset, Note: note, Scope: fullRecovery}
	unlock       = helpdesk.Order{Task: helpdesk.Unlock}
)

// give carries out an order as a command does.
func (c *caller) give(order helpdesk.Order) helpdesk.Outcome {
	c.T.Helper()
	outcome, err := c.clicks(account.Operator, "", order)
	kit.OK(c.T, err)
	return outcome
}

// clicks gives an order from the page that had this version.
func (c *caller) clicks(by account.Actor, seen string, order helpdesk.Order) (helpdesk.Outcome, error) {
	return c.desk.Do(c.T.Context(), by, helpdesk.Target{OPRID: c.oprid, Seen: seen}, order)
}

// write changes the account by a rule.
func (c *caller) write(change func(*account.Transaction, *account.User)) {
	c.T.Helper()
	user := c.User(c.oprid)
	c.Write(func(tx *account.Transaction) { change(tx, user) })
}

// guessedAt has someone with the password lock the second step so many times.
func (c *caller) guessedAt(locks int) {
	c.T.Helper()
	for i := range locks {
		if i > 0 {
			c.Wait(policy.CodeLock)
		}
		ended := fixture.WhyEnded(c.T, c.StartSignIn(c.oprid).AnswerWrongly(policy.CodeFailures, "0"))
		kit.Equal(c.T, "the guesser was stopped", ended != "", true)
	}
}

func TestUnlockDoesNotLiftAHoldThatThePageDidNotShow(t *testing.T) {
	t.Parallel()
	c := enrolledCaller(t)
	c.guessedAt(1)
	seen := c.file().Version
	c.reports(mail.CodeLocked, owners)
	_, err := c.clicks(account.Operator, seen, unlock)
	kit.Is(t, "Unlock", err, helpdesk.ErrStale)
	c.Wait(policy.CodeLock)
	kit.Fails(t, c.NewBrowser().GivePassword("JDOE", fixture.Password), "on hold")
}

func TestASecondAgentsResetDoesNotWipeTheRecoveredAccount(t *testing.T) {
	t.Parallel()
	c := enrolledCaller(t)
	first := account.As(c.AddUser("FIRST", fixture.AsNCC), somewhere)
	second := account.As(c.AddUser("SECOND", fixture.AsNCC), somewhere)
	c.reports(mail.MethodAdded, owners)
	seen := c.file().Version
	_, err := c.clicks(first, seen, fullReset)
	kit.OK(t, err)
	_, err = c.clicks(second, seen, fullReset)
	kit.Is(t, "at the same moment", err, helpdesk.ErrStale)

	kit.Equal(t, "the invitation works", c.choosesPasswordFrom(owners), true)
	owner := c.NewBrowser()
	kit.OK(t, owner.GivePassword("JDOE", newPassword))
	owner.SetUpApp()
	for _, agent := range []account.Actor{first, second} {
		_, err = c.clicks(agent, seen, fullReset)
		kit.Is(t, agent.Name, err, helpdesk.ErrStale)
	}
	kit.Equal(t, "methods", len(c.Methods("JDOE")), 1)
	kit.Equal(t, "the owner is signed in", owner.SignedIn(), true)
}

func TestEveryTaskRefusesAPageFromBeforeAnyChangeThatMatters(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	changes := map[string]func(*caller){
		"a name":      func(c *caller) { c.edit(func(p *account.Profile) { p.Name = "Someone Else" }) },
		"disabling":   func(c *caller) { c.edit(fixture.AsDisabled) },
		"a code lock": func(c *caller) { c.guessedAt(1) },
		"a password lock": func(c *caller) {
			for range policy.PasswordFailures {
				c.write((*account.Transaction).CountWrongPassword)
			}
		},
		"a report":           func(c *caller) { c.reports(mail.MethodAdded, fixture.EmailOf(c.oprid)) },
		"containment":        func(c *caller) { c.write((*account.Transaction).Contain) },
		"a password":         func(c *caller) { kit.OK(t, c.desk.SetPassword(t.Context(), c.oprid, newPassword)) },
		"a personal address": func(c *caller) { c.addsPersonal() },
		"a method for another": func(c *caller) {
			kit.OK(t, c.session.OpenWizard(factor.IntentChange))
			c.session.SetUpPhone(factor.SMS, fixture.Number)
		},
		"a dispute": func(c *caller) {
			c.write(func(tx *account.Transaction, u *account.User) {
				tx.DB.AddDispute(&db.Dispute{UserID: u.ID, Field: db.FieldEmail, Value: u.Email, CreatedAt: tx.Now})
			})
		},
	}
	users := 0
	for name, change := range changes {
		users++
		c := newCaller(p, fmt.Sprint("USER", users), situation{enrolled: true, hasPassword: true})
		seen := c.file().Version
		change(c)
		now, events := c.file().Version, len(p.Events(""))
		for _, task := range helpdesk.Tasks() {
			_, err := c.clicks(account.Operator, seen, helpdesk.Order{Task: task, Note: note, Days: 1})
			kit.Is(t, fmt.Sprint("task ", task, " after ", name), err, helpdesk.ErrStale)
		}
		kit.Equal(t, "the account after "+name, c.file().Version, now)
		kit.Equal(t, "events after "+name, len(p.Events("")), events)
	}
}

func TestASecondReportOnAHeldAccountMakesItsPageStale(t *testing.T) {
	t.Parallel()
	c := enrolledCaller(t)
	c.edit(fixture.AsNCC)
	c.reports(mail.RoleChanged, owners)
	seen := c.file().Version
	c.reports(mail.MethodAdded, owners)
	_, err := c.clicks(account.Operator, seen, unlock)
	kit.Is(t, "Unlock", err, helpdesk.ErrStale)
}

func TestACallerWhoKeepsTryingDoesNotMakeThePageStale(t *testing.T) {
	t.Parallel()
	c := enrolledCaller(t)
	seen := c.file().Version
	kit.Fails(t, c.NewBrowser().GivePassword("JDOE", newPassword))
	kit.Fails(t, c.StartSignIn("JDOE").AnswerWrongly(2, "0"))
	outcome, err := c.clicks(account.Operator, seen, fullReset)
	kit.OK(t, err)
	kit.Equal(t, "changed", outcome.Changed, true)
}

func TestADoubleClickActsOnce(t *testing.T) {
	t.Parallel()
	c := enrolledCaller(t)
	seen := c.file().Version
	for _, repeated := range []bool{false, true} {
		outcome, err := c.clicks(account.Operator, seen, fullReset)
		kit.OK(t, err)
		kit.Equal(t, "repeated", outcome.Repeated, repeated)
	}
	kit.Equal(t, "invitations", len(c.Notices("JDOE", mail.Invited)), 1)
	_, err := c.clicks(account.Operator, seen, unlock)
	kit.Is(t, "another button", err, helpdesk.ErrStale)
	c.Wait(time.Minute)
	_, err = c.clicks(account.Operator, seen, fullReset)
	kit.Is(t, "a minute later", err, helpdesk.ErrStale)
}
