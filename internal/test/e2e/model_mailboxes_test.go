package e2e

import (
	"context"
	"fmt"
	"strings"

	"pgregory.net/rapid"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/secret"
)

// modelMailboxes is an account's addresses, under "Disputes" and "Which mailbox can hold an account" in docs/states.md.
type modelMailboxes struct {
	work, personal string
	former         string // the address before a disputed one, and otherwise empty
	ruledWrong     map[string]bool
	made, homes    int

	read       int                 // how many of the mail server's emails
	workBefore string              // the work address before this step
	justCut    []func(string) bool // the addresses that this step cut off
	toWork     []string            // the subjects that went to the work address of their day
}

func (b modelMailboxes) disputed() bool { return b.former != "" }

func (b modelMailboxes) toldAtWork(subject string) (n int) {
	for _, sent := range b.toWork {
		if strings.Contains(sent, subject) {
			n++
		}
	}
	return n
}

func (m *model) mailboxAt(domain string) string { return strings.ToLower(m.oprid) + "@" + domain }

func (m *model) newMailbox(kind string) string {
	m.mailboxes.made++
	return m.mailboxAt(fmt.Sprint(kind, m.mailboxes.made, ".example"))
}

func (m *model) isPersonal(address string) bool {
	return strings.HasPrefix(address, m.mailboxAt("home"))
}

func (m *model) mayReportFrom(address string) bool {
	boxes := m.mailboxes
	return !boxes.disputed() || m.isPersonal(address) || address == boxes.former && !boxes.ruledWrong[address]
}

// cutOff ends some addresses' links, those of this step's own notices included.
func (m *model) cutOff(covers func(address string) bool) {
	for _, link := range m.reportLinks {
		link.void = link.void || covers(link.to)
	}
	m.mailboxes.justCut = append(m.mailboxes.justCut, covers)
}

func (m *model) moveTo(address string) {
	if address != m.mailboxes.work {
		m.mailboxes.work = address
		m.voidPasswordLinks()
		m.endAllBut(nil)
	}
}

// changeWorkAddress is an administrator's Edit, which is also a ruling if the address is disputed. Someone who hears of
// it often objects at once, or few runs would have a dispute.
func (m *model) changeWorkAddress(t *rapid.T) {
	if !sometimes(t, 3) {
		t.Skip()
	}
	address := m.newMailbox("work")
	m.site.edit(m.oprid, func(p *account.Profile) { p.Email = address })
	if m.mailboxes.disputed() {
		m.uphold(address)
	}
	m.moveTo(address)
	earlier := len(m.reportLinks)
	m.readMail(t)
	if rapid.Bool().Draw(t, "objects") {
		m.reportThrough(t, m.reportLinks[earlier:])
	}
}

func (m *model) rule(t *rapid.T) {
	if !m.mailboxes.disputed() {
		t.Skip()
	}
	upheld := rapid.SampledFrom([]string{m.mailboxes.former, m.mailboxes.work}).Draw(t, "upheld")
	ruling := helpdesk.Ruling{Field: db.FieldEmail, Value: upheld}
	ok(m.site.t, m.site.desk().Settle(context.Background(), account.Operator, m.oprid, ruling))
	m.uphold(upheld)
	m.moveTo(upheld)
	m.hasAWayIn(t)
}

func (m *model) uphold(address string) {
	boxes := &m.mailboxes
	if address != boxes.work {
		boxes.ruledWrong[boxes.work] = true
		m.undo(addressSubjects)
	}
	delete(boxes.ruledWrong, address)
	boxes.former = ""
	m.cutOff(func(other string) bool { return other != address && !m.isPersonal(other) })
	for _, link := range m.reportLinks {
		link.work = address
	}
}

// changePersonalAddress removes the one that there is, or adds and confirms one.
func (m *model) changePersonalAddress(t *rapid.T) {
	const aDay = 5
	boxes := &m.mailboxes
	if m.disabled || m.everythingStopped() || boxes.homes == aDay || !sometimes(t, 2) {
		t.Skip()
	}
	ctx := context.Background()
	asOwner := func(change func(*account.Transaction, *account.User) error) {
		ok(m.site.t, m.site.accounts().CommitOnSuccess(ctx, account.Operator, func(tx *account.Transaction) error {
			return change(tx, tx.DB.UserByKey(m.oprid))
		}))
	}
	if boxes.personal != "" {
		asOwner(func(tx *account.Transaction, user *account.User) error {
			tx.RemovePersonalEmail(user)
			return nil
		})
		boxes.personal = ""
		return
	}
	boxes.personal = m.newMailbox("home")
	boxes.homes++
	asOwner(func(tx *account.Transaction, user *account.User) error {
		return tx.AskPersonalEmail(user, boxes.personal)
	})
	token := secret.Token(m.site.emails(boxes.personal, "address to confirm")[0].token())
	ok(m.site.t, m.site.accounts().ConfirmPersonalEmail(ctx, "192.0.2.1", token))
}
