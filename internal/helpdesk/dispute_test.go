package helpdesk_test

import (
	"strings"
	"testing"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

var owners = fixture.EmailOf("JDOE")

func enrolledCaller(t *testing.T) *caller {
	return newCaller(fixture.NewPortal(t), "JDOE", situation{enrolled: true, hasPassword: true})
}

func toStranger(p *account.Profile) { p.Email = strangers }

func TestAnyNoticeFromBeforeAnAddressChangedDisputesIt(t *testing.T) {
	for _, topic := range []mail.Topic{mail.MethodAdded, mail.EmailChanged, mail.RoleChanged} {
		c := enrolledCaller(t)
		c.edit(func(p *account.Profile) {
			toStranger(p)
			fixture.AsNCC(p)
		})
		c.reports(topic, owners)
		kit.Contains(t, strings.Join(c.file().Warnings, " "), "disowned: "+topic.Title(), "address is disputed")
		kit.Equal(t, "notices of the hold to the former address", len(c.linksTo(mail.Reported, owners)), 1)
	}
}

func TestASecondReportIsRecordedAndCanStillDispute(t *testing.T) {
	c := enrolledCaller(t)
	c.reports(mail.MethodAdded, owners)
	kit.Equal(t, "disputes", len(c.file().Disputes), 0)
	c.edit(toStranger)
	c.reports(mail.EmailChanged, owners)
	kit.Equal(t, "disputes", len(c.file().Disputes), 1)
	kit.Contains(t, c.file().Warnings[0], "Two-step method set up", "Email address changed")
}

func TestOnlyAnAdministratorSettlesADispute(t *testing.T) {
	const third = "third@agency.example"
	for name, c := range map[string]struct {
		settle  func(*caller)
		invited string
	}{
		"put back": {func(c *caller) { kit.OK(c.T, c.settle(db.FieldEmail, owners)) }, owners},
		"kept":     {func(c *caller) { kit.OK(c.T, c.settle(db.FieldEmail, strangers)) }, strangers},
		"edited":   {func(c *caller) { c.edit(func(p *account.Profile) { p.Email = third }) }, third},
	} {
		t.Run(name, func(t *testing.T) {
			user := enrolledCaller(t)
			agent := account.As(user.AddUser("AGENT", fixture.AsNCC), somewhere)
			user.edit(toStranger)
			user.reports(mail.EmailChanged, owners)
			user.getsDefaultAction()
			ruling := helpdesk.Ruling{Field: db.FieldEmail, Value: strangers}
			kit.Is(
				t,
				"an agent's ruling",
				user.desk.Settle(t.Context(), agent, "JDOE", ruling),
				account.ErrForbidden,
			)
			kit.Fails(t, user.settle(db.FieldEmail, third), "Choose one of those")
			kit.Equal(t, "invitations while disputed", len(user.Notices("JDOE", mail.Invited)), 0)
			c.settle(user)
			kit.Equal(t, "disputes", len(user.file().Disputes), 0)
			kit.Equal(t, "invitations", len(user.Notices("JDOE", mail.Invited)), 1)
			kit.Equal(t, "the link works", user.choosesPasswordFrom(c.invited), true)
		})
	}
}

func TestAnAddressRuledWrongCanHoldTheAccountNoMore(t *testing.T) {
	c := enrolledCaller(t)
	c.edit(toStranger)
	c.reports(mail.EmailChanged, owners)
	c.getsDefaultAction()
	for range 2 {
		kit.OK(t, c.settle(db.FieldEmail, owners))
	}
	kit.Equal(t, "changes that it heard of", len(c.linksTo(mail.EmailChanged, strangers)), 2)
	for _, topic := range mail.Topics() {
		for _, link := range c.linksTo(topic, strangers) {
			kit.Is(t, string(topic), c.Accounts.Report(t.Context(), somewhere, link), account.ErrDeadLink)
		}
	}
	c.reports(mail.Unlocked, owners)
	kit.Equal(t, "disputes from a link sent during the last", len(c.file().Disputes), 0)
}

func TestADisownedEAuthIDSignsNobodyIn(t *testing.T) {
	c := newCaller(fixture.NewPortal(t), "JDOE", situation{card: "PIV"})
	c.edit(func(p *account.Profile) { p.EAuthID = "eauth-THIEF" })
	c.reports(mail.EAuthIDChanged, owners)
	c.getsDefaultAction()
	kit.Fails(t, c.usesCard("eauth-THIEF"), "reported as wrong")
	kit.Equal(t, "next", c.file().Next, account.NextSettle)
	kit.OK(t, c.settle(db.FieldEAuthID, "eauth-JDOE"))
	kit.Fails(t, c.usesCard("eauth-THIEF"), "no EmpowHR account is linked")
	c.getsIn()
}

func TestALinkAboutWhatARecoveryUndidHoldsNothing(t *testing.T) {
	c := enrolledCaller(t)
	kit.Equal(t, "the reset link works", c.choosesPasswordFrom(owners), true)
	c.edit(fixture.AsNCC)
	kit.OK(t, c.desk.RemovePassword(t.Context(), account.Operator, "JDOE", note))
	kit.Is(t, "the password's link", c.report(mail.PasswordChanged, owners), account.ErrUndone)
	_, err := c.Accounts.ReportLinkUser(t.Context(), c.Link("JDOE", mail.MethodAdded))
	kit.Is(t, "the link of a method that was kept", err, nil)

	c.reports(mail.PasswordRemoved, owners)
	c.getsDefaultAction()
	kit.Is(t, "the method's link", c.report(mail.MethodAdded, owners), account.ErrUndone)
	kit.Is(t, "the hold's link", c.report(mail.Reported, owners), account.ErrUndone)
	kit.Equal(t, "held", c.file().Held, false)
	c.reports(mail.RoleChanged, owners)
	kit.Equal(t, "held for the role", c.file().Held, true)
}

func TestAPersonalAddressThatAResetRemovedHearsOfItButCanHoldNothing(t *testing.T) {
	c := enrolledCaller(t)
	user := c.User("JDOE")
	user.PersonalEmail = strangers
	c.Write(func(tx *account.Transaction) { tx.DB.SaveUser(user) })
	c.edit(fixture.AsNCC)
	c.reports(mail.RoleChanged, owners)
	c.getsDefaultAction()
	for _, topic := range []mail.Topic{mail.RoleChanged, mail.MethodsReset, mail.PersonalEmailChanged} {
		kit.Is(t, string(topic), c.report(topic, strangers), account.ErrDeadLink)
	}
}
