package account

import (
	"cmp"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/policy"
)

// Why a session ended. The sign-in page words each.
const (
	EndedSignOut   db.Reason = "signed-out"
	EndedLeft      db.Reason = "left"
	EndedExpired   db.Reason = "expired"
	EndedSetup     db.Reason = "setup-expired"
	EndedIdle      db.Reason = "idle"
	EndedByEmpowHR db.Reason = "timed-out"
	EndedTooOld    db.Reason = "too-old"
	EndedLocked    db.Reason = "locked"
	EndedHeld      db.Reason = "held"
	EndedChanged   db.Reason = "changed"
	EndedByOthers  db.Reason = "ended"
	EndedNeedsPIV  db.Reason = "piv"
	EndedRestored  db.Reason = "restored"
)

// IdleLimit is how long a signed-in session lasts without activity.
func (s *Service) IdleLimit() time.Duration { return cmp.Or(s.SiteIdleLimit, policy.SessionIdle) }

// EndSessions ends the user's sessions and pending sign-ins, except one, which may be zero.
func (tx *Transaction) EndSessions(user *db.User, why db.Reason, except db.SessionID) {
	for _, session := range tx.DB.OpenSessions(user.ID) {
		if session.ID != except {
			tx.DB.EndSession(session.ID, why)
		}
	}
}

// SignedInSessions lists the browsers now signed in to an account, newest first.
func (tx *Transaction) SignedInSessions(user *db.User) []db.Session {
	var live []db.Session
	for _, session := range tx.DB.OpenSessions(user.ID) {
		if session.Stage == db.StageActive && WhyEnded(&session, user, tx.Now, tx.IdleLimit) == "" {
			live = append(live, session)
		}
	}
	return live
}

// WhyEnded says why a session may not go on, whatever its stage. It is empty if the session may.
// It goes by the account as it is now, so nothing has to run at the moment an exemption ends.
func WhyEnded(session *db.Session, user *db.User, now db.Instant, idleLimit time.Duration) db.Reason {
	switch {
	case session.Ended != "":
		return session.Ended
	case user.Disabled || user.Hold == db.HoldReported:
		return EndedChanged
	case NeedsPIV(user, now) && session.Proof != db.ProofPIV:
		return EndedNeedsPIV
	case now.Sub(session.CreatedAt) >= policy.SessionLife:
		return EndedTooOld
	case session.Stage == db.StageActive && now.Sub(session.SeenAt) >= idleLimit:
		return EndedIdle
	}
	return ""
}

// NeedsPIV reports whether the account is PIV-enabled with no exemption running.
func NeedsPIV(user *db.User, now db.Instant) bool { return user.PIV && now >= user.ExemptUntil }
