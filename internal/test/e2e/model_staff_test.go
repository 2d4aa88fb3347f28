package e2e

import (
	"context"
	"slices"
	"time"

	"pgregory.net/rapid"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
)

var modelNote = helpdesk.Note{Reason: "test"}

func (m *model) exempt() bool { return m.now().Before(m.exemptUntil) }

func (m *model) barred() bool { return m.disabled || m.piv && !m.exempt() }

// modelHold is a hold of docs/states.md. The later ones are the graver.
type modelHold int

const (
	noHold modelHold = iota
	forLocks
	forReport
	contained
)

var holdNames = map[modelHold]account.Hold{
	forLocks: account.HoldLocks, forReport: account.HoldReported, contained: account.HoldContained,
}

func (m *model) held() bool { return m.hold != noHold }

func (m *model) everythingStopped() bool { return m.hold == forReport || m.hold == contained }

func (m *model) stopEverything(hold modelHold) {
	m.hold = max(m.hold, hold)
	m.voidPasswordLinks()
	m.endAllBut(nil)
}

// sometimes is true one time in n.
func sometimes(t *rapid.T, n int) bool { return rapid.IntRange(0, n-1).Draw(t, "chance") == 1 }

// lift ends every lock and hold.
func (m *model) lift() {
	if m.everythingStopped() {
		m.cutOff(m.isPersonal)
	}
	if m.held() {
		m.undo(holdSubjects)
	}
	m.hold = noHold
	m.failures = 0
	m.locks = 0
	m.lockedUntil = time.Time{}
	m.changes["account.unlocked"]++
}

// modelRecovery is a row of the table under "Recovery" in docs/states.md.
type modelRecovery struct {
	methods, password, personal bool
	lifts                       []modelHold
}

var (
	modelResets = []modelRecovery{
		{methods: true},
		{methods: true, password: true, lifts: []modelHold{forLocks, forReport}},
		{methods: true, password: true, personal: true, lifts: []modelHold{forLocks, forReport, contained}},
	}
	passwordOnly = modelRecovery{password: true, lifts: []modelHold{forLocks}}
)

func (m *model) reset(t *rapid.T) {
	row := rapid.SampledFrom(modelResets).Draw(t, "boxes")
	scope := helpdesk.Scope{Password: row.password, PersonalEmail: row.personal}
	m.recover(t, row, helpdesk.Order{Task: helpdesk.Reset, Note: modelNote, Scope: scope})
}

func (m *model) removePassword(t *rapid.T) {
	if m.noPassword || !sometimes(t, 3) {
		t.Skip()
	}
	m.recover(t, passwordOnly, helpdesk.Order{Task: helpdesk.RemovePassword, Note: modelNote})
}

func (m *model) recover(t *rapid.T, row modelRecovery, order helpdesk.Order) {
	methods := row.methods && m.number != ""
	password := row.password && !m.noPassword
	personal := row.personal && m.mailboxes.personal != ""
	lifts := slices.Contains(row.lifts, m.hold)
	outcome, err := m.site.desk().Do(context.Background(), account.Operator, helpdesk.Target{OPRID: m.oprid}, order)
	ok(m.site.t, err)
	if outcome.Changed != (methods || password || personal || lifts) {
		t.Fatalf("changed is %t, and the model differs", outcome.Changed)
	}
	if !outcome.Changed {
		return
	}
	countsOnly := !m.locked()
	switch {
	case lifts || !m.held() && m.locked() && (methods || password):
		m.lift()
	case !m.held():
		m.failures, m.locks = 0, 0
	}
	if methods {
		m.number = ""
		m.changes["method.reset"]++
	}
	if password {
		m.noPassword = true
		m.changes["password.removed"]++
	}
	m.recovered(row)
	m.hasAWayIn(t)
	if countsOnly { // the docs leave it open whether clearing a mere count is announced
		m.changes["account.unlocked"] = m.mailboxes.toldAtWork("unlocked")
	}
}

func (m *model) recovered(row modelRecovery) {
	m.voidPasswordLinks()
	m.endAllBut(nil)
	if m.number == "" {
		m.undo(methodSubjects)
	}
	if m.noPassword {
		m.undo(passwordSubjects)
	}
	if row.personal {
		m.mailboxes.personal = ""
		m.cutOff(m.isPersonal)
		m.undo(personalSubjects)
	}
}

func (m *model) unlock(t *rapid.T) {
	if !m.locked() {
		t.Skip()
	}
	err := m.site.desk().Unlock(context.Background(), account.Operator, m.oprid)
	if (err != nil) != (m.hold == contained) {
		t.Fatalf("Unlock of %q answered %v", holdNames[m.hold], err)
	}
	if err != nil {
		return
	}
	reported := m.hold == forReport
	m.lift()
	if reported {
		m.hasAWayIn(t)
	}
}

func (m *model) contain(t *rapid.T) {
	if !sometimes(t, 6) {
		t.Skip()
	}
	ok(m.site.t, m.site.desk().Contain(context.Background(), account.Operator, m.oprid, modelNote))
	if m.hold != contained {
		m.changes["account.contained"]++
	}
	m.stopEverything(contained)
}

func (m *model) flipFlag(t *rapid.T) {
	if !m.barred() && !sometimes(t, 4) {
		t.Skip()
	}
	piv := rapid.Bool().Draw(t, "piv")
	action := "account.piv_changed"
	switch {
	case m.disabled:
		m.disabled = false
		action = "account.enabled"
	case m.piv || piv:
		m.piv = !m.piv
	default:
		m.disabled = true
		action = "account.disabled"
	}
	m.site.edit(m.oprid, func(p *account.Profile) {
		p.PIV = m.piv
		p.Disabled = m.disabled
	})
	m.changes[action]++
	m.exemptUntil = time.Time{}
	m.voidPasswordLinks()
	m.endAllBut(nil)
}

// exemption grants one for a day, or ends one early, or lets most of one go by.
func (m *model) exemption(t *rapid.T) {
	ctx := context.Background()
	switch {
	case !m.piv:
		t.Skip()
	case !m.exempt():
		ok(m.site.t, m.site.desk().Exempt(ctx, account.Operator, m.oprid, 1, modelNote))
		m.exemptUntil = m.now().Add(24 * time.Hour)
		m.hasAWayIn(t)
	case rapid.Bool().Draw(t, "early"):
		ok(m.site.t, m.site.desk().EndExemption(ctx, account.Operator, m.oprid))
		m.exemptUntil = time.Time{}
		m.voidPasswordLinks()
		m.endAllBut(nil)
	default:
		m.pass(max(0, m.exemptUntil.Sub(m.now())-12*time.Minute))
	}
}
