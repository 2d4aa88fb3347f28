package e2e

import (
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"

	"empowhr-mfa/mail"
)

// modelLink is an emailed link: to choose a password, or to say "This wasn't me".
type modelLink struct {
	address, subject string
	to               string
	work             string // the work address before what its notice told of
	expires          time.Time
	void, used       bool
	undone           bool // what its notice told of has been taken away
	enrolled         bool // whether the account had a method when it was sent
}

// The subjects of the notices that staff can leave nothing to disown about.
var (
	methodSubjects   = []string{"Two-step method", "Two-step authentication reset"}
	passwordSubjects = []string{"Password", "Second step locked", "Wrong codes", "held after repeated"}
	holdSubjects     = []string{`wasn't me" report`, "Account unlocked", "held to protect it"}
	personalSubjects = []string{"Personal email address"}
	addressSubjects  = []string{"Email address changed"}
)

const week = 7 * 24 * time.Hour

func (m *model) mayHaveLink() bool {
	return !m.barred() && !m.everythingStopped() && !m.mailboxes.disputed()
}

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

func (m *model) readMail(t *rapid.T) {
	boxes := &m.mailboxes
	m.site.deliver()
	all := m.site.smtp.all()
	for _, sent := range all[boxes.read:] {
		if !strings.HasPrefix(sent.to, m.mailboxAt("")) || strings.Contains(sent.subject, "address to confirm") {
			continue
		}
		link := &modelLink{address: sent.link(), subject: sent.subject, to: sent.to, enrolled: m.number != ""}
		link.expires = m.now().Add(week)
		if sent.to == boxes.work {
			boxes.toWork = append(boxes.toWork, sent.subject)
		}
		if strings.Contains(link.address, "/mfa/password") {
			m.takePasswordLink(t, link)
		} else {
			m.takeNotice(t, link)
		}
	}
	boxes.read = len(all)
	boxes.workBefore = boxes.work
	boxes.justCut = nil
}

func (m *model) takePasswordLink(t *rapid.T, link *modelLink) {
	switch {
	case !m.mayHaveLink() || link.to != m.mailboxes.work:
		t.Fatalf("%q was sent to %s, which may have no password link", link.subject, link.to)
	case strings.Contains(link.subject, "Invitation"):
		m.voidPasswordLinks()
	case !link.enrolled:
		t.Fatal("a mailbox alone got a password link")
	default:
		link.expires = m.now().Add(time.Hour)
	}
	m.passwordLinks = append(m.passwordLinks, link)
}

func (m *model) takeNotice(t *rapid.T, link *modelLink) {
	boxes := &m.mailboxes
	cut := slices.ContainsFunc(boxes.justCut, func(covers func(string) bool) bool { return covers(link.to) })
	has := strings.Contains(link.address, mail.ReportPath)
	if has != (m.mayReportFrom(link.to) && !cut && !strings.Contains(link.subject, "Account disabled")) {
		t.Fatalf("%q to %s has a link to report it: %t", link.subject, link.to, has)
	}
	link.work = boxes.work
	if strings.Contains(link.subject, addressSubjects[0]) {
		link.work = boxes.workBefore
	}
	if has {
		m.reportLinks = append(m.reportLinks, link)
	}
}

// hasAWayIn follows a staff action that must not strand an owner who has no password.
func (m *model) hasAWayIn(t *rapid.T) {
	m.readMail(t)
	if m.noPassword && m.mayHaveLink() && !m.held() && !slices.ContainsFunc(m.passwordLinks, m.setsPassword) {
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
	saysHeld := strings.Contains(p.text(), "Your account is on hold")
	if saysHeld != (link.used && m.works(link) && m.everythingStopped()) {
		t.Fatalf("the link in %q says that the account is held: %t", link.subject, saysHeld)
	}
	if !offered {
		return nil, nil
	}
	return p, link
}

func (m *model) report(t *rapid.T) {
	if !sometimes(t, 2) {
		t.Skip()
	}
	for _, b := range m.tabs {
		if b.stage == "in" {
			b.post("/mfa/ess/report", "oprid", m.oprid)
			m.stopEverything(forReport)
		}
	}
	m.reportThrough(t, m.reportLinks)
}

func (m *model) reportThrough(t *rapid.T, links []*modelLink) {
	p, link := m.follow(t, links, "Hold my account", func(link *modelLink) bool {
		return m.works(link) && !link.used && !link.undone && m.mayReportFrom(link.to)
	})
	if p == nil {
		return
	}
	p.press("Hold my account")
	link.used = true
	m.stopEverything(forReport)
	if boxes := &m.mailboxes; link.work != boxes.work && !boxes.disputed() {
		boxes.former = link.work
	}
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
	p.choosesPassword(m.passwordNumber(m.changes["password.changed"] + 1))
	m.noPassword = false
	m.changes["password.changed"]++
	m.voidPasswordLinks()
	m.endAllBut(nil)
}

// passwordNumber is the owner's password after so many changes. One that staff removed cannot be chosen again.
func (*model) passwordNumber(changes int) string { return password + strings.Repeat("!", changes) }
