package helpdesk_test

import (
	"crypto/rand"
	"fmt"
	"slices"
	"testing"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

const (
	strangers   = "stranger@elsewhere.example"
	newPassword = "otter fiddle canyon ledger"
	somewhere   = "192.0.2.1"
)

// situation is one row of the table of states.
type situation struct {
	hold                            db.Hold
	card                            string // "", "PIV" or "exempt"
	enrolled, hasPassword, disputed bool
}

func situations() (all []situation) {
	for _, hold := range []db.Hold{"", db.HoldLocks, db.HoldReported} {
		for _, card := range []string{"", "PIV", "exempt"} {
			for bits := range 8 {
				all = append(all, situation{hold, card, bits&1 != 0, bits&2 != 0, bits&4 != 0})
			}
		}
	}
	return all
}

// caller is an account in a situation, and the help desk that it has come to.
type caller struct {
	*fixture.Portal
	desk    *fixture.Desk
	oprid   string
	session *fixture.Browser // a browser that was signed in before the trouble
}

func newCaller(p *fixture.Portal, oprid string, s situation) *caller {
	c := &caller{Portal: p, desk: fixture.NewDesk(p.Accounts), oprid: oprid, session: p.NewBrowser()}
	p.AddUser(oprid, func(profile *account.Profile) { profile.EAuthID = "eauth-" + oprid })
	if s.enrolled {
		c.session = p.StartSignIn(oprid)
		c.session.SetUpApp()
	}
	if s.card != "" {
		c.edit(fixture.WithPIV)
	}
	if s.card == "exempt" {
		kit.OK(p.T, c.desk.Exempt(p.T.Context(), account.Operator, oprid, 3, note))
	}
	if s.disputed {
		c.edit(func(profile *account.Profile) { profile.Email = strangers })
		c.reports(mail.EmailChanged, fixture.EmailOf(oprid))
	}
	user := p.User(oprid)
	p.Write(func(tx *account.Transaction) {
		user.Hold = s.hold
		if !s.hasPassword {
			user.PasswordHash = ""
		}
		tx.DB.SaveUser(user)
	})
	return c
}

func (c *caller) edit(change func(*account.Profile)) {
	c.T.Helper()
	kit.OK(c.T, c.desk.Edit(c.T.Context(), account.Operator, c.oprid, func(p *account.Profile) error {
		change(p)
		return nil
	}))
}

// linksTo lists the tokens in the emails on a topic to an address, oldest first.
func (c *caller) linksTo(topic mail.Topic, address string) (tokens []secret.Token) {
	for _, notice := range c.Notices(c.oprid, topic) {
		if notice.To == address {
			tokens = append(tokens, secret.Token(notice.Token))
		}
	}
	return tokens
}

func (c *caller) report(topic mail.Topic, address string) error {
	c.T.Helper()
	links := c.linksTo(topic, address)
	kit.Equal(c.T, address+" heard of "+string(topic), len(links) > 0, true)
	return c.Accounts.Report(c.T.Context(), somewhere, links[0])
}

func (c *caller) reports(topic mail.Topic, address string) {
	c.T.Helper()
	kit.OK(c.T, c.report(topic, address))
}

func (c *caller) file() helpdesk.File {
	c.T.Helper()
	file, err := c.desk.Open(c.T.Context(), account.Operator, c.oprid)
	kit.OK(c.T, err)
	return file
}

// getsDefaultAction presses the page's first button, with its boxes as they are drawn.
func (c *caller) getsDefaultAction() {
	c.T.Helper()
	file := c.file()
	if file.Allows(helpdesk.Reset) {
		kit.OK(c.T, c.desk.Reset(c.T.Context(), account.Operator, c.oprid, note, helpdesk.Scope{AllIfHeld: true}))
		return
	}
	kit.OK(c.T, c.desk.Unlock(c.T.Context(), account.Operator, c.oprid))
}

func (c *caller) settle(field account.Field, value string) error {
	return c.desk.Settle(c.T.Context(), account.Operator, c.oprid, helpdesk.Ruling{Field: field, Value: value})
}

// choosesPasswordFrom tries every password link that an address was ever sent, after asking for another.
func (c *caller) choosesPasswordFrom(address string) bool {
	kit.OK(c.T, c.Accounts.RequestReset(c.T.Context(), somewhere, c.oprid))
	links := append(c.linksTo(mail.Invited, address), c.linksTo(mail.ResetRequested, address)...)
	return slices.ContainsFunc(links, func(link secret.Token) bool {
		return c.Accounts.ChoosePassword(c.T.Context(), somewhere, link, newPassword) == nil
	})
}

func (c *caller) usesCard(eAuthID string) error {
	return c.NewBrowser().ComeFromEAuth(signin.Identity{EAuthID: eAuthID, PIV: true, Request: rand.Text()})
}

// getsIn has the owner and the staff do what the page says comes next, until the owner is past the first step.
func (c *caller) getsIn() {
	c.T.Helper()
	password := fixture.Password
	for range 5 {
		switch next := c.file().Next; next {
		case account.NextLiftHold:
			c.getsDefaultAction()
		case account.NextSettle:
			kit.OK(c.T, c.settle(db.FieldEmail, fixture.EmailOf(c.oprid)))
		case account.NextInvite:
			kit.OK(c.T, c.desk.Invite(c.T.Context(), account.Operator, c.oprid))
		case account.NextOpenInvitation, account.NextForgot:
			kit.Equal(c.T, "the owner's link works", c.choosesPasswordFrom(fixture.EmailOf(c.oprid)), true)
			password = newPassword
		case account.NextUseCard:
			kit.OK(c.T, c.usesCard("eauth-"+c.oprid))
			return
		case account.NextSignIn, account.NextEnroll:
			kit.OK(c.T, c.NewBrowser().GivePassword(c.oprid, password))
			return
		default:
			c.T.Fatalf("stranded: %s", next.ForStaff)
		}
	}
	c.T.Fatal("the next steps lead nowhere")
}

func TestAfterTheDefaultActionNothingSuspectGetsIn(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	for i, s := range situations() {
		if s.hold == "" {
			continue
		}
		t.Logf("%+v", s)
		c := newCaller(p, fmt.Sprint("USER", i), s)
		c.getsDefaultAction()
		kit.Equal(t, "held", c.file().Held, false)
		kit.Equal(t, "methods", len(p.Methods(c.oprid)), 0)
		kit.Equal(t, "the earlier session lasts", c.session.SignedIn(), false)
		if s.card == "PIV" {
			// A password that slept through the recovery would wake at the next exemption.
			kit.OK(t, c.desk.Exempt(t.Context(), account.Operator, c.oprid, 3, note))
		}
		kit.Fails(t, p.NewBrowser().GivePassword(c.oprid, fixture.Password), "could not sign you in")
		kit.Equal(t, "the stranger gets a link", c.choosesPasswordFrom(strangers), false)
		c.getsIn()
	}
}

func TestAfterAnyActionTheOwnerHasAWayIn(t *testing.T) {
	for name, act := range map[string]func(*caller) error{
		"unlock": func(c *caller) error { return c.desk.Unlock(c.T.Context(), account.Operator, c.oprid) },
		"reset, keeping the password": func(c *caller) error {
			return c.desk.Reset(c.T.Context(), account.Operator, c.oprid, note, helpdesk.Scope{})
		},
		"remove the password": func(c *caller) error {
			methods := len(c.Methods(c.oprid))
			err := c.desk.RemovePassword(c.T.Context(), account.Operator, c.oprid, note)
			kit.Equal(c.T, "methods kept", len(c.Methods(c.oprid)), methods)
			kit.Equal(c.T, "hash", c.User(c.oprid).PasswordHash, "")
			return err
		},
		"invite, where it is offered": func(c *caller) error {
			offered := c.file().Allows(helpdesk.Invite)
			err := c.desk.Invite(c.T.Context(), account.Operator, c.oprid)
			kit.Equal(c.T, "accepted", err == nil, offered)
			return nil
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := fixture.NewPortal(t)
			for i, s := range situations() {
				t.Logf("%+v", s)
				c := newCaller(p, fmt.Sprint("USER", i), s)
				kit.OK(t, act(c))
				kit.Equal(t, "the stranger gets a link", c.choosesPasswordFrom(strangers), false)
				c.getsIn()
			}
		})
	}
}

func TestAChoiceMadeBeforeAHoldIsNotCarriedOut(t *testing.T) {
	c := newCaller(fixture.NewPortal(t), "JDOE", situation{hold: db.HoldLocks, enrolled: true, hasPassword: true})
	target := helpdesk.Target{OPRID: "JDOE", SawNoHold: true}
	_, err := c.desk.Do(t.Context(), account.Operator, target, helpdesk.Order{Task: helpdesk.Reset, Note: note})
	kit.Fails(t, err, "changed since you opened the page")
	kit.Equal(t, "methods", len(c.Methods("JDOE")), 1)
}

func TestAChangeThatLeavesNoWayInSendsAnInvitation(t *testing.T) {
	for name, c := range map[string]struct{ before, after func(*account.Profile) }{
		"PIV cleared":    {fixture.WithPIV, func(p *account.Profile) { p.PIV = false }},
		"enabled":        {fixture.AsDisabled, func(p *account.Profile) { p.Disabled = false }},
		"system cleared": {fixture.AsSystem, func(p *account.Profile) { p.System = false }},
	} {
		t.Run(name, func(t *testing.T) {
			user := newCaller(fixture.NewPortal(t), "JDOE", situation{})
			user.edit(c.before)
			user.edit(c.after)
			kit.Equal(t, "next", user.file().Next, account.NextOpenInvitation)
			user.getsIn()
		})
	}
}
