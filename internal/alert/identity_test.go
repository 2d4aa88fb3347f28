package alert_test

import (
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func (s *site) give(oprid string, task helpdesk.Task, newOPRID string) {
	s.T.Helper()
	s.Wait(time.Second)
	order := helpdesk.Order{Task: task, Note: note, NewOPRID: newOPRID}
	kit.OK(s.T, fixture.NewDesk(s.Accounts).Give(s.T.Context(), account.Operator, oprid, order))
	s.Wait(time.Second)
}

func TestAnAlertNeverListsTheNextHolderOfAUserID(t *testing.T) {
	s := newSite(t)
	s.guesses(thief, 0, 30)
	s.only(alert.Guessing, 30)
	s.give(user(7), helpdesk.Reissue, "")
	s.only(alert.Guessing, 29)
	s.give(user(8), helpdesk.Rename, "RENAMED")
	s.AddUser(user(8))
	s.only(alert.Guessing, 29)
}

func TestARenamedAgentHasOneAlert(t *testing.T) {
	s := newSite(t)
	for i := range 15 {
		s.AddUser(user(i))
		kit.OK(t, fixture.NewDesk(s.Accounts).RemovePassword(t.Context(), s.boss, user(i), note))
	}
	s.only(alert.ManyRecoveries, 16)
	s.give("BOSS", helpdesk.Rename, "CHIEF")
	s.only(alert.ManyRecoveries, 16)
}

func TestARenameBeforeThePassHidesNobody(t *testing.T) {
	s := newSite(t)
	mole := account.As(s.AddUser("mole", fixture.AsAdmin), thief)
	s.give("MOLE", helpdesk.Rename, "VOLE")
	kit.Fails(t, s.judge(mole, s.only(alert.NewAdmin, 1), alert.Closed), "about you")
	kit.OK(t, s.judge(s.boss, s.only(alert.NewAdmin, 1), alert.Closed))

	for i := range 4 {
		s.Enroll(user(i), fixture.Number)
	}
	s.give(user(0), helpdesk.Rename, "FIRST")
	s.give(user(3), helpdesk.Rename, "FOURTH")
	s.only(alert.SharedPhone, 4)
}
