package account_test

import (
	"context"
	"errors"
	"testing"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

func TestWhatATransactionCommits(t *testing.T) {
	refusal := account.Refuse("", "No.")
	fault := errors.New("the disk is full")
	type commit = func(*account.Service, context.Context, account.Actor, func(*account.Transaction) error) error
	onSuccess := (*account.Service).CommitOnSuccess
	evenIfRefused := (*account.Service).CommitEvenIfRefused
	for name, c := range map[string]struct {
		commit              commit
		answer, fault, want error
		kept                int
	}{
		"on success, done":         {onSuccess, nil, nil, nil, 1},
		"on success, refused":      {onSuccess, refusal, nil, refusal, 0},
		"even if refused, refused": {evenIfRefused, refusal, nil, refusal, 1},
		"even if refused, a fault": {evenIfRefused, refusal, fault, fault, 0},
	} {
		t.Run(name, func(t *testing.T) {
			w := fixture.New(t)
			user := w.AddUser("JDOE")
			err := c.commit(w.Accounts, t.Context(), account.Operator, func(tx *account.Transaction) error {
				user.CodeFailures++
				tx.DB.SaveUser(user)
				tx.Announce(mail.CodeLocked, user, "")
				tx.DB.Fail(c.fault)
				return c.answer
			})
			kit.Is(t, "answer", err, c.want)
			kit.Equal(t, "changes", w.User("JDOE").CodeFailures, c.kept)
			kit.Equal(t, "events", len(w.Events(db.Action(mail.CodeLocked))), c.kept)
			kit.Equal(t, "notices", len(w.Notices("JDOE", mail.CodeLocked)), c.kept)
		})
	}
}
