package e2e

import (
	"context"
	"strings"
	"time"

	"pgregory.net/rapid"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
)

var modelNote = helpdesk.Note{Reason: "test"}

func (m *model) exempt() bool { return m.now().Before(m.exemptUntil) }

func (m *model) barred() bool { return m.disabled || m.piv && !m.exempt() }

func (m *model) held() bool { return m.reported || m.locks >= 5 }

func (m *model) restrained() bool { return m.reported || m.locked() || m.failures+m.locks > 0 }

func (m *model) clearLocks() {
	m.failures = 0
	m.locks = 0
	m.lockedUntil = time.Time{}
}

func (m *model) lift() {
	if m.held() {
		m.undo(holdSubjects)
	}
	m.clearLocks()
	m.reported = false
	m.changes["account.unlocked"]++
}

func (m *model) losePassword() {
	m.noPassword = true
	m.changes["password.removed"]++
}

func (m *model) recovered(t *rapid.T) {
	m.voidPasswordLinks()
	m.endAllBut(nil)
	if m.number == "" {
		m.undo(methodSubjects)
	}
	if m.noPassword {
		m.undo(passwordSubjects)
	}
	m.hasAWayIn(t)
}

func (m *model) reset(t *rapid.T) {
	scope := helpdesk.Scope{Password: rapid.IntRange(0, 3).Draw(t, "password too") == 3}
	ok(m.site.t, m.site.desk().Reset(context.Background(), account.Operator, m.oprid, modelNote, scope))
	removes := scope.Password && !m.noPassword
	lifts := m.held() && (scope.Password || m.noPassword)
	if m.number == "" && !removes && !lifts {
		return
	}
	if m.number != "" {
		m.number = ""
		m.clearLocks()
		m.changes["method.reset"]++
	}
	if (removes || lifts) && m.restrained() {
		m.lift()
	}
	if removes {
		m.losePassword()
	}
	m.recovered(t)
}

func (m *model) removePassword(t *rapid.T) {
	if m.noPassword || rapid.IntRange(0, 2).Draw(t, "chance") != 1 {
		t.Skip()
	}
	// The model keeps no count of sends, so it takes the portal's word for those.
	paused := strings.Contains(strings.Join(m.site.file(m.oprid).Warnings, " "), "are paused")
	ok(m.site.t, m.site.desk().RemovePassword(context.Background(), account.Operator, m.oprid, modelNote))
	if !m.reported && (m.restrained() || paused) {
		m.lift()
	}
	m.losePassword()
	m.recovered(t)
}

func (m *model) unlock(t *rapid.T) {
	if !m.locked() && !m.reported {
		t.Skip()
	}
	ok(m.site.t, m.site.desk().Unlock(context.Background(), account.Operator, m.oprid))
	reported := m.reported
	m.lift()
	if reported {
		m.hasAWayIn(t)
	}
}

func (m *model) flipFlag(t *rapid.T) {
	if !m.barred() && rapid.IntRange(0, 3).Draw(t, "chance") != 1 {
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
