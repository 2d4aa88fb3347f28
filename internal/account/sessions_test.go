package account_test

import (
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/kit"
)

func TestASessionEndsAtTheEarliestOfItsEnds(t *testing.T) {
	const start, idle = db.Instant(1_000_000), 30 * time.Minute
	at := start.Add
	exempt := func(d time.Duration) db.User { return db.User{Profile: db.Profile{PIV: true}, ExemptUntil: at(d)} }
	active := func(seen time.Duration) db.Session {
		return db.Session{Stage: db.StageActive, CreatedAt: start, SeenAt: at(seen)}
	}
	enrolling := db.Session{Stage: db.StageEnroll, CreatedAt: start}
	waiting := db.Session{Stage: db.StageCode, CreatedAt: start}
	until := func(d time.Duration) *db.Challenge { return &db.Challenge{ExpiresAt: at(d)} }
	const life = 12 * time.Hour
	for name, c := range map[string]struct {
		session     db.Session
		asked       *db.Challenge
		user        db.User
		why         db.Reason
		end, latest time.Duration
	}{
		"in use":            {active(time.Hour), nil, db.User{}, account.EndedIdle, time.Hour + idle, life},
		"confirming":        {active(0), until(time.Minute), db.User{}, account.EndedIdle, idle, life},
		"near its life":     {active(life - time.Minute), nil, db.User{}, account.EndedTooOld, life, life},
		"exempt for a time": {active(0), nil, exempt(time.Hour), account.EndedIdle, idle, time.Hour},
		"exempt a moment":   {active(0), nil, exempt(time.Minute), account.EndedNeedsPIV, time.Minute, time.Minute},
		"at the code":       {waiting, until(time.Minute), db.User{}, account.EndedExpired, time.Minute, life},
		"choosing a method": {enrolling, nil, db.User{}, account.EndedSetup, 30 * time.Minute, life},
		"an early draft":    {enrolling, until(time.Minute), db.User{}, account.EndedExpired, time.Minute, life},
		"a late draft": {
			enrolling, until(35 * time.Minute), db.User{}, account.EndedSetup, 35 * time.Minute, life,
		},
	} {
		end := account.EndOf(&c.session, c.asked, &c.user, idle)
		kit.Equal(t, name+", just before", end.Reason(at(c.end)-1), "")
		kit.Equal(t, name, end.Reason(at(c.end)), c.why)
		kit.Equal(t, name+", at the latest", end.Latest, at(c.latest))
	}
}
