package e2e

import (
	"net/http"
	"slices"
	"time"

	"pgregory.net/rapid"
)

// model is the rules for one account with a phone, written apart from the product's.
type model struct {
	site  *site
	oprid string
	tabs  []*modelTab

	number          string // empty until enrolled
	failures, locks int
	lockedUntil     time.Time
	disabled, piv   bool
	exemptUntil     time.Time
	hold            modelHold
	noPassword      bool
	passwordLinks   []*modelLink
	reportLinks     []*modelLink
	mailboxes       modelMailboxes
	triedWithNone   bool
	issued          []string
	changes         map[string]int // by audit action; each also owes an email
}

type modelTab struct {
	*client
	stage          string // "", "pending" or "in"
	code, refused  string
	draft          string // the number being set up
	asked          bool   // a code page is open
	began, seen    time.Time
	first, expires time.Time
	verified       time.Time
}

func (m *model) now() time.Time { return m.site.clock() }

func (m *model) locked() bool { return m.held() || m.now().Before(m.lockedUntil) }

func (m *model) stale(b *modelTab) bool {
	return b.stage == "in" && m.now().Sub(b.verified) >= 10*time.Minute
}

func (m *model) tab(t *rapid.T) *modelTab {
	return m.tabs[rapid.IntRange(0, len(m.tabs)-1).Draw(t, "tab")]
}

// tabWhere skips the step unless some tab fits.
func (m *model) tabWhere(t *rapid.T, fits func(*modelTab) bool) *modelTab {
	fitting := slices.DeleteFunc(slices.Clone(m.tabs), func(b *modelTab) bool { return !fits(b) })
	if len(fitting) == 0 {
		t.Skip()
	}
	return fitting[rapid.IntRange(0, len(fitting)-1).Draw(t, "tab")]
}

func (b *modelTab) end() {
	b.stage = ""
	b.asked = false
	b.code = ""
	b.draft = ""
}

func (m *model) endAllBut(kept *modelTab) {
	for _, b := range m.tabs {
		if b != kept {
			b.end()
		}
	}
}

// sent makes a request and returns the code that it texted to a number, if it did. The send limits may withhold one.
func (m *model) sent(t *rapid.T, to string, may bool, request func()) string {
	before := len(m.site.twilio.to(to))
	request()
	if len(m.site.twilio.to(to)) == before {
		return ""
	}
	if !may {
		t.Fatal("a code was sent that should not have been")
	}
	m.issued = append(m.issued, m.site.twilio.code(to))
	return m.site.twilio.code(to)
}

func (m *model) ask(b *modelTab, code string) {
	b.asked = true
	b.code = code
	b.refused = ""
	b.first = m.now()
	b.expires = m.now().Add(10 * time.Minute)
}

func (m *model) password(t *rapid.T) {
	// More would lock the password, or the address, which are not modelled.
	if m.noPassword && m.triedWithNone {
		t.Skip()
	}
	m.triedWithNone = m.triedWithNone || m.noPassword
	m.passwordIn(t, m.tabWhere(t, func(b *modelTab) bool { return b.stage != "in" }))
}

func (m *model) passwordIn(t *rapid.T, b *modelTab) {
	b.open("/mfa/login")
	b.end()
	admitted := !m.barred() && !m.locked() && !m.noPassword
	typed := m.passwordNumber(m.changes["password.changed"])
	code := m.sent(t, m.number, admitted, func() { b.post("/mfa/login", "oprid", m.oprid, "password", typed) })
	if admitted {
		b.stage = "pending"
		b.began = m.now()
		if m.number != "" {
			m.ask(b, code)
		}
	}
}

func (m *model) giveNumber(t *rapid.T) {
	m.giveNumberIn(t, m.tabWhere(t, func(b *modelTab) bool { return b.stage == "in" || !b.asked }))
}

// headway takes a tab some way along the straight path, or most runs would never get past the wizard.
func (m *model) headway(t *rapid.T) {
	if m.noPassword {
		m.choosePassword(t)
		return
	}
	b := m.tab(t)
	for range 3 + rapid.IntRange(0, 2).Draw(t, "further steps") {
		switch {
		case b.stage == "":
			m.passwordIn(t, b)
		case b.asked && b.code != "":
			m.enter(b, b.code)
		case !b.asked:
			m.giveNumberIn(t, b)
		}
	}
}

func (m *model) giveNumberIn(t *rapid.T, b *modelTab) {
	to := rapid.SampledFrom([]string{number, otherNumber}).Draw(t, "number")
	var errand string
	if b.stage == "in" {
		b.post("/mfa/ess/wizard", "intent", "change")
		b.open("/mfa/setup")
		errand = b.page().Find("[name=errand]").AttrOr("value", "")
		b.asked = false
		b.code = ""
		b.draft = ""
	}
	may := !m.locked() && b.stage != "" && !m.stale(b)
	code := m.sent(t, to, may, func() { b.post("/mfa/setup/phone", "errand", errand, "method", "sms", "phone", to) })
	if code != "" {
		m.ask(b, code)
		b.draft = to
	}
}

func (m *model) resend(t *rapid.T) {
	b := m.tabWhere(t, func(b *modelTab) bool { return b.asked })
	to := m.number
	if b.draft != "" {
		to = b.draft
	}
	code := m.sent(t, to, m.now().Sub(b.first) < 10*time.Minute, func() { b.post("/mfa/code/resend") })
	if code != "" {
		b.code = code
		b.refused = ""
		b.expires = m.now().Add(10 * time.Minute)
	}
}

func (m *model) enter(b *modelTab, code string) {
	b.post("/mfa/code", "code", code)
	switch {
	case !b.asked || code == b.refused:
	case code == b.code:
		m.accept(b)
	case m.failures < 4:
		m.failures++
		b.refused = code
	default:
		m.failures = 0
		m.locks++
		m.lockedUntil = m.now().Add(15 * time.Minute)
		if m.locks == 5 {
			m.hold = forLocks
		}
		m.changes[map[bool]string{false: "code.locked", true: "account.held"}[m.held()]]++
		for _, other := range m.tabs {
			other.asked = false
			if other == b || other.stage == "pending" {
				other.end()
			}
		}
	}
}

func (m *model) accept(b *modelTab) {
	if b.draft != "" {
		m.changes[map[bool]string{true: "method.added", false: "method.changed"}[m.number == ""]]++
		m.number = b.draft
		m.endAllBut(b)
	}
	if b.stage == "pending" {
		b.verified = m.now()
	}
	b.end()
	m.failures = 0
	m.locks = 0
	b.stage = "in"
	b.seen = m.now()
}

func (m *model) rightCode(t *rapid.T) {
	b := m.tabWhere(t, func(b *modelTab) bool { return b.asked && b.code != "" })
	m.enter(b, b.code)
}

func (m *model) wrongCodes(t *rapid.T) {
	b := m.tabWhere(t, func(b *modelTab) bool { return b.asked })
	for i := range rapid.IntRange(1, 5).Draw(t, "how many") {
		m.enter(b, wrong(b.code, i))
	}
}

// guesser has the password, and waits out each lock until the account is held.
func (m *model) guesser(t *rapid.T) {
	if m.number == "" || m.noPassword || m.barred() || m.locked() || !sometimes(t, 2) {
		t.Skip()
	}
	b := m.tabWhere(t, func(b *modelTab) bool { return b.stage != "in" })
	for !m.held() && !m.barred() {
		m.passwordIn(t, b)
		for i := 0; b.asked; i++ {
			m.enter(b, wrong(b.code, i))
		}
		m.readMail(t)
		m.pass(15 * time.Minute)
	}
}

// anyCode tries a code that was ever sent, in any browser: used, replaced, expired or another's.
func (m *model) anyCode(t *rapid.T) {
	if len(m.issued) == 0 {
		t.Skip()
	}
	m.enter(m.tab(t), m.issued[len(m.issued)-1-rapid.IntRange(0, len(m.issued)-1).Draw(t, "codes ago")])
}

func (m *model) leave(t *rapid.T) {
	b := m.tabWhere(t, func(b *modelTab) bool { return b.stage == "in" || b.asked })
	if b.stage == "in" {
		b.post("/mfa/logout")
	} else {
		b.get("/mfa/home")
	}
	b.end()
}

func (m *model) timePasses(t *rapid.T) {
	m.pass(time.Duration(rapid.SampledFrom([]int{1, 4, 9, 10, 15, 29, 30}).Draw(t, "minutes")) * time.Minute)
}

func (m *model) pass(d time.Duration) {
	m.site.wait(d)
	if m.barred() {
		m.endAllBut(nil)
	}
	for _, b := range m.tabs {
		expired := b.asked && !m.now().Before(b.expires)
		switch {
		case b.stage == "in" && (m.now().Sub(b.seen) >= 30*time.Minute || m.now().Sub(b.began) >= 12*time.Hour),
			b.stage == "pending" && (expired || !b.asked && m.now().Sub(b.began) >= 30*time.Minute):
			b.end()
		case expired:
			b.asked = false
		}
	}
}

func (m *model) agrees(t *rapid.T) {
	for i, b := range m.tabs {
		in := b.get("/mfa/check", "Sec-Fetch-Mode", "cors").status == http.StatusOK
		if in != (b.stage == "in") {
			t.Fatalf("tab %d: signed in is %t, and the model has it at %q", i, in, b.stage)
		}
		b.seen = m.now()
	}
	m.readMail(t)
	file := m.site.file(m.oprid)
	if file.Hold != holdNames[m.hold] {
		t.Fatalf("the hold is %q, and the model has %q", file.Hold, holdNames[m.hold])
	}
	boxes := m.mailboxes
	if disputed := len(file.Disputes) > 0; disputed != boxes.disputed() {
		t.Fatalf("disputed is %t, and the model differs", disputed)
	}
	if file.User.Email != boxes.work || file.User.PersonalEmail != boxes.personal {
		t.Fatalf("the addresses are %q and %q, and the model differs", file.User.Email, file.User.PersonalEmail)
	}
	if suspect := m.hold == contained && !m.noPassword; file.Suspect != suspect {
		t.Fatalf("password suspect is %t, and the model differs", file.Suspect)
	}
}
