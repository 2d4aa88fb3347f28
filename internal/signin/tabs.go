package signin

import (
	"context"
	"fmt"
	"strings"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
)

const pendingMark = "-pending"

// Mark names the account, the session, and whether it is signed in yet. It is empty without a session.
func (v *Visit) Mark() string {
	if v.User == nil {
		return ""
	}
	mark := v.accountMark() + audit.SessionLabel(v.session.ID)
	if v.Pending() {
		return mark + pendingMark
	}
	return mark
}

func (v *Visit) accountMark() string { return fmt.Sprint(v.User.ID, "-") }

// IsAnothers reports whether a Mark is that of another account than the session's.
func (v *Visit) IsAnothers(mark string) bool {
	return v.User != nil && mark != "" && !strings.HasPrefix(mark, v.accountMark())
}

// WasPending reports whether a Mark is that of a sign-in under way.
func WasPending(mark string) bool { return strings.HasSuffix(mark, pendingMark) }

func (v *Visit) scriptTally() string { return fmt.Sprint("script in ", v.User.ID, " ", v.session.ID) }

// NoteScript notes that the session's code page runs script, which will say when it has been left.
func (s *Service) NoteScript(ctx context.Context, v *Visit) error {
	if watches, err := s.ScriptWatches(ctx, v); watches || err != nil {
		return err
	}
	_, err := s.Accounts.Store.AddToSharedTally(ctx, v.scriptTally(), v.now, account.TooOldAt(v.session))
	return err
}

// ScriptWatches reports whether NoteScript was called for the session.
func (s *Service) ScriptWatches(ctx context.Context, v *Visit) (watches bool, err error) {
	err = s.Accounts.Store.Read(ctx, func(tx *db.Tx) error {
		watches = tx.Tally(v.scriptTally(), v.now) > 0
		return nil
	})
	return watches, err
}
