package helpdesk_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

const (
	home      = "jo@home.example"
	otherHome = "jo@cottage.example"
	thirdWork = "third@agency.example"
)

func (c *caller) asksForPersonal(from *fixture.Browser, address string) secret.Token {
	c.T.Helper()
	kit.OK(c.T, c.SignIns.AskPersonalEmail(c.T.Context(), from.Browser, address))
	return c.Link(c.oprid, mail.PersonalEmailAsked)
}

func (c *caller) addsPersonal() {
	c.T.Helper()
	kit.OK(c.T, c.Accounts.ConfirmPersonalEmail(c.T.Context(), somewhere, c.asksForPersonal(c.session, home)))
}

func (c *caller) removesPersonal() { c.write((*account.Transaction).RemovePersonalEmail) }

// noticeTopics are those whose emails carry a "This wasn't me" link.
func noticeTopics() []mail.Topic {
	return slices.DeleteFunc(mail.Topics(), func(topic mail.Topic) bool {
		return topic.Matter() >= mail.ForPassword
	})
}

// hearsOfEverything sends a notice on every topic, and returns those that went out.
func (c *caller) hearsOfEverything() (sent []mail.Notice) {
	mark := "Sample " + string(secret.NewToken())
	c.write(func(tx *account.Transaction, user *account.User) {
		for _, topic := range noticeTopics() {
			tx.Announce(topic, user, mark)
		}
	})
	return slices.DeleteFunc(c.allNotices(), func(notice mail.Notice) bool { return notice.Detail != mark })
}

func (c *caller) allNotices() (all []mail.Notice) {
	for _, topic := range noticeTopics() {
		all = append(all, c.Notices(c.oprid, topic)...)
	}
	return all
}

func (c *caller) opens(notice mail.Notice) error {
	_, err := c.Accounts.ReportLinkUser(c.T.Context(), secret.Token(notice.Token))
	return err
}

// canHold lists, sorted, the addresses that have a working link in any notice that was ever sent.
func (c *caller) canHold() string {
	var addresses []string
	for _, notice := range c.allNotices() {
		if c.opens(notice) == nil {
			addresses = append(addresses, notice.To)
		}
	}
	slices.Sort(addresses)
	return strings.Join(slices.Compact(addresses), " ")
}

// onlyTheseHaveLinks checks each notice: to one of these addresses its link works, unless its matter is undone. To any
// other it is dead, and is taken out as the email leaves.
func (c *caller) onlyTheseHaveLinks(notices []mail.Notice, addresses []string, undone []mail.Matter) {
	c.T.Helper()
	for _, notice := range notices {
		var want error
		switch {
		case !slices.Contains(addresses, notice.To):
			want = account.ErrDeadLink
		case slices.Contains(undone, notice.Topic.Matter()):
			want = account.ErrUndone
		}
		what := string(notice.Topic) + " to " + notice.To
		kit.Is(c.T, what, c.opens(notice), want)
		send, err := c.Accounts.Review(c.T.Context(), &notice)
		kit.OK(c.T, err)
		kit.Equal(c.T, what+" is sent", send, true)
		kit.Equal(c.T, what+" loses its link", notice.Token == "", errors.Is(want, account.ErrDeadLink))
	}
}

// The table under "Which mailbox can hold an account" in docs/states.md. The work address has gone from the owner's to
// a stranger's, and each of them and a personal one has had a notice on every topic.
func TestWhichMailboxCanHoldTheAccountForEveryTopic(t *testing.T) {
	type (
		boxes   = []string
		matters = []mail.Matter
	)
	dispute := func(c *caller) { c.reports(mail.MethodAdded, owners) }
	after := func(first func(*caller), order helpdesk.Order) func(*caller) {
		return func(c *caller) {
			first(c)
			c.give(order)
		}
	}
	ruling := func(upheld string) func(*caller) {
		return after(
			dispute,
			helpdesk.Order{Task: helpdesk.Settle, Ruling: helpdesk.Ruling{Field: db.FieldEmail, Value: upheld}},
		)
	}
	nothing := func(*caller) {}
	everyone, work := boxes{owners, strangers, home}, boxes{owners, strangers}
	for name, row := range map[string]struct {
		event          func(*caller)
		earlier, later boxes // whose links work, of those sent before the event and after it
		undone         matters
	}{
		"a dispute":         {dispute, boxes{owners, home}, boxes{owners, home}, nil},
		"Unlock in dispute": {after(dispute, unlock), boxes{owners}, boxes{owners, home}, matters{mail.AboutHold}},
		"put back":          {ruling(owners), boxes{owners, home}, boxes{owners, home}, matters{mail.AboutEmail}},
		"kept":              {ruling(strangers), boxes{strangers, home}, boxes{strangers, home}, nil},
		"edited to a third": {func(c *caller) {
			dispute(c)
			c.edit(func(p *account.Profile) { p.Email = thirdWork })
		}, boxes{home}, boxes{thirdWork, home}, matters{mail.AboutEmail}},
		"a removal": {(*caller).removesPersonal, everyone, boxes{strangers}, nil},
		"a reset":   {after(nothing, keepPassword), everyone, boxes{strangers, home}, matters{mail.AboutMethods}},
		"a reset after a removal": {
			after((*caller).removesPersonal, keepPassword), everyone, boxes{strangers}, matters{mail.AboutMethods},
		},
		"the password's removal": {
			after(nothing, removePassword), everyone, boxes{strangers, home}, matters{mail.AboutPassword},
		},
		"a full recovery": {
			after(after(nothing, contain), fullReset), work, boxes{strangers},
			matters{mail.AboutMethods, mail.AboutPassword, mail.AboutPersonalEmail, mail.AboutHold},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := enrolledCaller(t)
			c.addsPersonal()
			earlier := c.hearsOfEverything()
			c.edit(toStranger)
			earlier = append(earlier, c.hearsOfEverything()...)
			// The personal address's first notice of a password lock is still queued, so it gets no second.
			kit.Equal(t, "notices", len(earlier), 4*len(noticeTopics())-1)
			row.event(c)
			c.onlyTheseHaveLinks(earlier, row.earlier, row.undone)
			later := c.hearsOfEverything()
			c.onlyTheseHaveLinks(later, row.later, nil)
			for _, address := range row.later {
				told := slices.ContainsFunc(later, func(notice mail.Notice) bool { return notice.To == address })
				kit.Equal(t, address+" is told", told, true)
			}
		})
	}
}

func TestUnlockHandsADisputedAddressNoLink(t *testing.T) {
	t.Parallel()
	c := enrolledCaller(t)
	c.edit(toStranger)
	c.reports(mail.EmailChanged, owners)
	c.give(unlock)
	kit.Equal(t, "its link", c.linksTo(mail.Unlocked, strangers)[0], "")
	kit.Equal(t, "who can hold the account", c.canHold(), owners)
}

func TestReportingARulingDoesNotBringBackTheAddressThatLost(t *testing.T) {
	t.Parallel()
	c := enrolledCaller(t)
	c.addsPersonal()
	c.edit(toStranger)
	c.reports(mail.EmailChanged, owners)
	kit.OK(t, c.settle(db.FieldEmail, owners))
	kit.OK(t, c.Accounts.Report(t.Context(), somewhere, c.linksTo(mail.EmailChanged, home)[1]))
	kit.Equal(t, "the address before the dispute", c.file().Disputes[0].Former, strangers)
	c.give(unlock)
	kit.Equal(t, "who can hold the account", c.canHold(), "")

	// Only another ruling does, and no import then disputes it.
	kit.OK(t, c.settle(db.FieldEmail, strangers))
	kit.Contains(t, c.canHold(), strangers)
	for _, address := range []string{thirdWork, strangers} {
		c.imports(account.Operator, "oprid,email\nJDOE,"+address+"\n")
	}
	kit.Equal(t, "disputes", len(c.file().Disputes), 0)
}

func TestAHostilePersonalMailboxIsShedForGood(t *testing.T) {
	t.Parallel()
	c := enrolledCaller(t)
	c.addsPersonal()
	c.hearsOfEverything()
	c.removesPersonal()
	removal := c.linksTo(mail.PersonalEmailChanged, home)
	kit.OK(t, c.Accounts.Report(t.Context(), somewhere, removal[len(removal)-1]))
	c.give(unlock)
	c.hearsOfEverything()
	kit.Equal(t, "who can hold the account", c.canHold(), owners)
}

func TestAUsedLinkSaysThatTheAccountIsHeldWhileItIs(t *testing.T) {
	for _, address := range []string{owners, strangers} {
		t.Run(address, func(t *testing.T) {
			t.Parallel()
			c := enrolledCaller(t)
			c.edit(toStranger)
			c.reports(mail.EmailChanged, address)
			kit.Is(t, "a second press", c.report(mail.EmailChanged, address), account.ErrAlreadyHeld)
			kit.Equal(t, "reports", len(c.Events(db.Action(mail.Reported))), 1)
			c.give(unlock)
			kit.Is(t, "after Unlock", c.report(mail.EmailChanged, address), account.ErrDeadLink)
		})
	}
}

func TestAPersonalLinkEndsWithTheBrowserThatAskedForIt(t *testing.T) {
	gives := func(order helpdesk.Order) func(*caller, *fixture.Browser) {
		return func(c *caller, _ *fixture.Browser) { c.give(order) }
	}
	for name, row := range map[string]struct {
		event func(c *caller, asker *fixture.Browser)
		want  error
	}{
		"another signs out the others": {func(c *caller, _ *fixture.Browser) {
			kit.OK(c.T, c.SignIns.EndOtherSessions(c.T.Context(), c.session.Browser))
		}, account.ErrDeadLink},
		"it signs out the others": {func(c *caller, asker *fixture.Browser) {
			kit.OK(c.T, c.SignIns.EndOtherSessions(c.T.Context(), asker.Browser))
		}, nil},
		"staff sign it out": {gives(helpdesk.Order{Task: helpdesk.EndSessions}), account.ErrDeadLink},
		"a reset":           {gives(keepPassword), account.ErrDeadLink},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := fixture.NewPortal(t)
			c := &caller{Portal: p, desk: fixture.NewDesk(p.Accounts), oprid: "JDOE"}
			c.session = p.Enroll("JDOE", fixture.Number)
			c.addsPersonal()
			p.Wait(fixture.AppStep)
			asker := p.SignIn("JDOE", fixture.Number)
			link := c.asksForPersonal(asker, otherHome)
			kit.Equal(t, "told at work", len(c.linksTo(mail.PersonalEmailPending, owners)), 2)
			kit.Equal(t, "told at home", len(c.linksTo(mail.PersonalEmailPending, home)), 1)
			row.event(c, asker)
			kit.Is(t, "the link", c.Accounts.ConfirmPersonalEmail(t.Context(), somewhere, link), row.want)
			kit.Equal(t, "the owner's address stays", c.User("JDOE").PersonalEmail == home, row.want != nil)
		})
	}
}
