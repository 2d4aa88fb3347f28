package account_test

import (
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func update(w *fixture.World, oprid string, change func(*account.Profile)) error {
	user := w.User(oprid)
	profile := user.Profile
	change(&profile)
	return w.Try(func(tx *account.Transaction) error { return tx.Update(user, profile) })
}

func TestEachChangeIsAnnouncedAndSomeVoidTheInvitation(t *testing.T) {
	for topic, c := range map[mail.Topic]struct {
		change  func(*account.Profile)
		notices int
		link    error
	}{
		mail.EmailChanged:   {func(p *account.Profile) { p.Email = "new@agency.example" }, 2, account.ErrDeadLink},
		mail.EAuthIDChanged: {func(p *account.Profile) { p.EAuthID = "28200" }, 1, account.ErrDeadLink},
		mail.PIVChanged:     {fixture.WithPIV, 1, account.ErrDeadLink},
		mail.SystemChanged:  {fixture.AsSystem, 1, account.ErrDeadLink},
		mail.Disabled:       {fixture.AsDisabled, 1, account.ErrDeadLink},
		mail.RoleChanged:    {fixture.AsNCC, 1, nil},
	} {
		t.Run(string(topic), func(t *testing.T) {
			w := fixture.New(t)
			w.AddUser("JDOE")
			kit.OK(t, invite(w))
			for range 2 {
				kit.OK(t, update(w, "JDOE", c.change))
			}
			kit.Equal(t, "notices", len(w.Notices("JDOE", topic)), c.notices)
			kit.Is(t, "the invitation", opensPasswordPage(w, w.Link("JDOE", mail.Invited)), c.link)
		})
	}
}

func TestProfilesThatAreRefused(t *testing.T) {
	w := fixture.New(t)
	w.AddUser("CARD", fixture.WithPIV)
	w.AddUser("JDOE", fixture.AsNCC)
	for refusal, change := range map[string]func(*account.Profile){
		"Enter a name":            func(p *account.Profile) { p.Name = " " },
		"Enter one email address": func(p *account.Profile) { p.Email = "jdoe@localhost" },
		"already belongs to CARD": func(p *account.Profile) { p.EAuthID = "eauth-CARD" },
		"The role must be":        func(p *account.Profile) { p.Role = "root" },
		"cannot be an NCC agent":  fixture.AsSystem,
	} {
		kit.Fails(t, update(w, "JDOE", change), refusal)
	}
}

func TestWhenASessionEnds(t *testing.T) {
	start := db.At(time.Date(2026, time.March, 2, 15, 0, 0, 0, time.UTC))
	withPIV := db.Profile{PIV: true}
	for name, c := range map[string]struct {
		user      db.User
		proof     db.Proof
		age, idle time.Duration
		want      db.Reason
	}{
		"nearly idle":      {idle: 30*time.Minute - time.Second, age: time.Hour},
		"idle":             {idle: 30 * time.Minute, age: time.Hour, want: account.EndedIdle},
		"too old":          {age: 12 * time.Hour, want: account.EndedTooOld},
		"disabled":         {user: db.User{Profile: db.Profile{Disabled: true}}, want: account.EndedChanged},
		"reported":         {user: db.User{Hold: db.HoldReported}, want: account.EndedChanged},
		"held for locks":   {user: db.User{Hold: db.HoldLocks}},
		"PIV, by card":     {user: db.User{Profile: withPIV}, proof: db.ProofPIV},
		"exempt":           {user: db.User{Profile: withPIV, ExemptUntil: start.Add(time.Hour)}},
		"no longer exempt": {user: db.User{Profile: withPIV, ExemptUntil: start}, want: account.EndedNeedsPIV},
	} {
		now := start.Add(c.age)
		session := &db.Session{Stage: db.StageActive, Proof: c.proof, CreatedAt: start, SeenAt: now.Add(-c.idle)}
		kit.Equal(t, name, account.EndOf(session, nil, &c.user, 30*time.Minute).Reason(now), c.want)
	}
}
