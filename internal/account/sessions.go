package account

import (
	"cmp"
	"context"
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

// ApplyIdleLimit holds the open sessions to this server's idle limit for good, so that none that it ends comes back
// under a longer one.
func (s *Service) ApplyIdleLimit(ctx context.Context) error {
	return s.Store.Write(ctx, func(tx *db.Tx) error {
		tx.ShortenIdle(s.IdleLimit())
		return nil
	})
}

// Touch starts a session's idle time again. The caller stores it.
func Touch(session *db.Session, now db.Instant, idleLimit time.Duration) {
	session.SeenAt = now
	session.IdleAt = now.Add(idleLimit)
}

// revokeAccess is EndSessions, and also voids the links and set-up codes with which someone could begin another.
func (tx *Transaction) revokeAccess(user *db.User, why db.Reason, except db.SessionID) {
	tx.EndSessions(user, why, except)
	tx.DB.RemoveGrants(user.ID)
}

// EndSessions ends the user's sessions and pending sign-ins, except one, which may be zero. A personal address that
// any other asked for can no longer be confirmed.
func (tx *Transaction) EndSessions(user *db.User, why db.Reason, except db.SessionID) {
	tx.DB.RemoveOthersLinks(user.ID, db.LinkPersonalEmail, except)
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
		if session.Stage == db.StageActive && tx.Now < EndOf(&session, nil, user, tx.IdleLimit).At {
			live = append(live, session)
		}
	}
	return live
}

// SessionEnd is when and why a session ends, if nothing more happens.
type SessionEnd struct {
	At  db.Instant
	Why db.Reason
	// Latest and LatestWhy are its end, however active it is.
	Latest    db.Instant
	LatestWhy db.Reason
}

// Reason is why the session has ended by now. It is empty while the session lives.
func (e SessionEnd) Reason(now db.Instant) db.Reason {
	switch {
	case now < e.At:
		return ""
	case now < e.Latest:
		return e.Why
	}
	return cmp.Or(e.LatestWhy, e.Why)
}

// EndOf is the earliest of a session's ends. It goes by the account as it is now, so nothing has to run at the moment
// an exemption ends. asked is the session's challenge, or nil; that of a signed-in session makes no difference.
func EndOf(session *db.Session, asked *db.Challenge, user *db.User, idleLimit time.Duration) SessionEnd {
	switch {
	case session.Ended != "":
		return SessionEnd{Why: session.Ended}
	case StandingOf(user, 0).Closed():
		return SessionEnd{Why: EndedChanged}
	}
	end := SessionEnd{At: TooOldAt(session), Why: EndedTooOld}
	orSooner := func(at db.Instant, why db.Reason) {
		if at < end.At {
			end.At, end.Why = at, why
		}
	}
	if user.PIV && session.Proof != db.ProofPIV {
		orSooner(user.ExemptUntil, EndedNeedsPIV)
	}
	end.Latest, end.LatestWhy = end.At, end.Why
	switch {
	case session.Stage == db.StageActive:
		orSooner(session.SeenAt.Add(idleLimit), EndedIdle)
		orSooner(cmp.Or(session.IdleAt, end.At), EndedIdle)
	case session.Stage == db.StageEnroll && asked == nil:
		orSooner(FirstRunEnd(session), EndedSetup)
	case session.Stage == db.StageEnroll && asked.ExpiresAt >= FirstRunEnd(session):
		orSooner(asked.ExpiresAt, EndedSetup)
	case asked == nil:
		orSooner(0, EndedExpired)
	default:
		orSooner(asked.ExpiresAt, EndedExpired)
	}
	return end
}

// TooOldAt is the end of a session's whole life.
func TooOldAt(session *db.Session) db.Instant { return session.CreatedAt.Add(policy.SessionLife) }

// FirstRunEnd is when the forced first run stops taking new drafts. One that is under way keeps its time.
func FirstRunEnd(session *db.Session) db.Instant { return session.CreatedAt.Add(policy.WizardLife) }

// NeedsPIV reports whether the account is PIV-enabled with no exemption running.
func NeedsPIV(user *db.User, now db.Instant) bool { return user.PIV && now >= user.ExemptUntil }
