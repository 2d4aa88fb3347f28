package e2e

import (
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"
)

// modelLink is an emailed link: to choose a password, or to say "This wasn't me".
type modelLink struct {
	address, subject string
	expires          time.Time
	void             bool
	undone           bool // what its notice told of has been taken away
	enrolled         bool // whether the account had a method when it was sent
}

// The subjects of the notices that a recovery leaves nothing to disown about.
var (
	methodSubjects   = []string{"Two-step method", "Two-step authentication reset"}
	passwordSubjects = []string{"Password", "Second step locked", "Wrong codes", "held after repeated"}
	holdSubjects     = []string{`wasn't me" report`, "Account unlocked"}
)

const week = 7 * 24 * time.Hour

func (m *model) mayHaveLink() bool { return !m.barred() && !m.reported }

func (m *model) works(link *modelLink) bool { return !link.void && m.now().Before(link.expires) }

func (m *model) setsPassword(link *modelLink) bool {
	return m.works(link) && m.mayHaveLink() && link.enrolled == (m.number != "")
}

func (m *model) voidPasswordLinks() {
	for _, link := range m.passwordLinks {
		link.void = true
	}
}

func (m *model) undo(subjects []string) {
	for _, link := range m.reportLinks {
		about := func(subject string) bool { return strings.Contains(link.subject, subject) }
		link.undone = link.undone || slices.ContainsFunc(subjects, about)
	}
}

// readMail takes in the links that the last step sent.
func (m *model) readMail(t *rapid.T) {
	all := m.site.emails(emailOf(m.oprid), "")
	for _, sent := range all[m.mailRead:] {
		link := &modelLink{address: sent.link(), subject: sent.subject, enrolled: m.number != ""}
		link.expires = m.now().Add(week)
		switch {
		case strings.Contains(link.address, "/mfa/report"):
			m.reportLinks = append(m.reportLinks, link)
			continue
		case !m.mayHaveLink():
			t.Fatalf("%q was sent to an account that may have no password link", sent.subject)
		case strings.Contains(sent.subject, "Invitation"):
			m.voidPasswordLinks()
		case !link.enrolled:
			t.Fatal("a mailbox alone got a password link")
		default:
			link.expires = m.now().Add(time.Hour)
		}
		m.passwordLinks = append(m.passwordLinks, link)
	}
	m.mailRead = len(all)
}

// hasAWayIn follows a staff action that must not strand an owner who has no password.
func (m *model) hasAWayIn(t *rapid.T) {
	m.readMail(t)
	if m.noPassword && m.mayHaveLink() && m.locks < 5 && !slices.ContainsFunc(m.passwordLinks, m.setsPassword) {
		t.Fatal("the owner has no password, and no link to choose one")
	}
}

// follow opens any one of some links, and checks whether its page offers its button.
func (m *model) follow(
	t *rapid.T,
	links []*modelLink,
	button string,
	good func(*modelLink) bool,
) (*person, *modelLink) {
	if len(links) == 0 {
		t.Skip()
	}
	link := links[len(links)-1-rapid.IntRange(0, len(links)-1).Draw(t, "links ago")]
	p := m.site.visitor()
	p.open(link.address)
	offered := strings.Contains(p.page().Find("main button").Text(), button)
	if offered != good(link) {
		t.Fatalf("the link in %q offers %q: %t\n%s", link.subject, button, offered, p.text())
	}
	if !offered {
		return nil, nil
	}
	return p, link
}

func (m *model) report(t *rapid.T) {
	if rapid.IntRange(0, 1).Draw(t, "chance") != 1 {
		t.Skip()
	}
	p, link := m.follow(t, m.reportLinks, "Hold my account", func(link *modelLink) bool {
		return m.works(link) && !link.undone
	})
	if p == nil {
		return
	}
	p.press("Hold my account")
	link.void = true
	m.reported = true
	m.voidPasswordLinks()
	m.endAllBut(nil)
}

func (m *model) forgot(*rapid.T) {
	c := m.site.visitor().http()
	c.open("/mfa/forgot")
	c.post("/mfa/forgot", "oprid", m.oprid)
}

func (m *model) choosePassword(t *rapid.T) {
	p, _ := m.follow(t, m.passwordLinks, "Save password", m.setsPassword)
	if p == nil {
		return
	}
	p.choosesPassword(password)
	m.noPassword = false
	m.changes["password.changed"]++
	m.voidPasswordLinks()
	m.endAllBut(nil)
}
