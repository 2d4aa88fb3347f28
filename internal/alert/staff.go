package alert

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/helpdesk"
)

// ErrNotFound means that no alert has that number.
var ErrNotFound = errors.New("no such alert")

// Alert is one as staff read it.
type Alert struct {
	db.Alert
	Title, Advice string
	Expectable    bool
	// Accounts begin with those that did more than get a wrong password.
	Accounts []db.AlertAccount
	// Own means that it is about its reader, who therefore cannot close it.
	Own bool
}

func describe(tx *account.Transaction, actor account.Actor, stored db.Alert) Alert {
	facts := kinds[stored.Kind]
	a := Alert{Alert: stored, Title: facts.title, Advice: facts.advice, Expectable: facts.expectable}
	var guessedAt []db.AlertAccount
	for _, listed := range tx.DB.AlertAccounts(stored.ID) {
		if listed.Part == wrongPassword {
			guessedAt = append(guessedAt, listed)
			continue
		}
		a.Accounts = append(a.Accounts, listed)
		a.Own = a.Own || listed.UserID == actor.ID
	}
	a.Accounts = append(a.Accounts, guessedAt...)
	return a
}

func find(tx *account.Transaction, actor account.Actor, id ID, role account.Role) (Alert, error) {
	if _, err := helpdesk.Authorize(tx, actor, role); err != nil {
		return Alert{}, err
	}
	stored := tx.DB.Alert(id)
	if stored == nil {
		return Alert{}, fmt.Errorf("%w: %d", ErrNotFound, id)
	}
	return describe(tx, actor, *stored), nil
}

// Get returns one alert.
func (s *Service) Get(ctx context.Context, actor account.Actor, id ID) (a Alert, err error) {
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		a, err = find(tx, actor, id, account.Auditor)
		return err
	})
	return a, err
}

// List returns the newest in a state, or those before an ID.
func (s *Service) List(
	ctx context.Context, actor account.Actor, state State, before ID, most int,
) (all []Alert, err error) {
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		if _, err := helpdesk.Authorize(tx, actor, account.Auditor); err != nil {
			return err
		}
		for _, stored := range tx.DB.Alerts(state, before, most) {
			all = append(all, describe(tx, actor, stored))
		}
		return nil
	})
	return all, err
}

// CountOpen is how many wait for an administrator.
func (s *Service) CountOpen(ctx context.Context) (open int, err error) {
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		for _, c := range tx.DB.CountAlerts(0) {
			if c.State == Open {
				open += c.Count
			}
		}
		return nil
	})
	return open, err
}

// Verdict is what an administrator makes of an alert. Closing one that was expected has its source watched again.
type Verdict struct {
	State State // Closed or Expected
	Note  helpdesk.Note
	// Seen is the Version of the page that it was given from. A command has none.
	Seen string
}

// Version names what an administrator weighs before closing an alert.
func (a Alert) Version() string {
	guessedAt := slices.IndexFunc(a.Accounts, func(l db.AlertAccount) bool { return l.Part == wrongPassword })
	if guessedAt < 0 {
		guessedAt = len(a.Accounts)
	}
	return fmt.Sprint(a.State, "-", guessedAt)
}

// Judge gives a verdict, and reports whether it was news.
func (s *Service) Judge(ctx context.Context, actor account.Actor, id ID, verdict Verdict) (changed bool, err error) {
	err = s.Accounts.CommitOnSuccess(ctx, actor, func(tx *account.Transaction) error {
		a, err := find(tx, actor, id, account.Admin)
		if changed = err == nil && a.State != verdict.State; !changed {
			return err
		}
		note, err := verdict.Note.Text()
		switch {
		case a.Own:
			return account.Refuse("", "This alert is about you. Another administrator, or an operator, must close it.")
		case verdict.Seen != "" && verdict.Seen != a.Version():
			return account.Refuse("", "This alert has changed since you opened the page, so nothing was done. "+
				"Read it as it is now, then choose again.")
		case verdict.State == Expected && (!a.Expectable || tx.DB.LastAlert(a.Kind, []string{a.Source}).ID != id):
			return account.Refuse("", "This alert cannot be marked as expected: only the newest about one phone, "+
				"address or agent can.")
		case err != nil:
			return err
		}
		note = account.MaskAddresses(note, nil)
		a.State, a.ClosedAt, a.ClosedBy, a.Note = verdict.State, tx.Now, actor.Name, note
		tx.DB.SaveAlert(&a.Alert)
		action := map[State]db.Action{Closed: audit.AlertClosed, Expected: audit.AlertExpected}[verdict.State]
		tx.Record(action, nil, fmt.Sprintf("Alert %d. %s", id, note))
		return nil
	})
	return changed, err
}

// Containment is the order to contain some of an alert's accounts. It refuses any that the alert no longer lists, whose
// User ID may be another person's by now.
func (s *Service) Containment(ctx context.Context, actor account.Actor, id ID, oprids []string) (helpdesk.List, error) {
	a, err := s.Get(ctx, actor, id)
	if err != nil {
		return helpdesk.List{}, err
	}
	if len(oprids) == 0 {
		return helpdesk.List{}, account.Refuse("", "Tick the accounts to contain.")
	}
	for _, oprid := range oprids {
		if !slices.ContainsFunc(a.Accounts, func(l db.AlertAccount) bool { return l.OPRID == oprid }) {
			return helpdesk.List{}, account.Refuse("", "This alert no longer lists %s, so nothing was done.",
				account.OneLine(oprid))
		}
	}
	note := helpdesk.Note{Reason: fmt.Sprintf("Alert %d: %s", id, a.Title)}
	return helpdesk.List{Order: helpdesk.Order{Task: helpdesk.Contain, Note: note}, OPRIDs: oprids}, nil
}
