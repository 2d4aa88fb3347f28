package helpdesk

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
)

// listBatch accounts share a transaction. Sign-ins go on between those.
const listBatch = 25

// ErrStale refuses an order given from a page that no longer shows the account as it is.
var ErrStale = account.Refuse("", "This account has changed since you opened the page, so nothing was done. "+
	"Read it as it is now, then choose again.")

// Target is the account that an order is for.
type Target struct {
	OPRID string
	// Seen is the File.Version of the page that the order was given from. A command has none.
	Seen string
	// SawNoHold is all that a page of an earlier release says of what it showed.
	SawNoHold bool
}

// job is an order being carried out on one account.
type job struct {
	Order
	tx      *account.Transaction
	user    *account.User
	outcome Outcome
}

func (j *job) standing() account.Standing { return j.tx.Standing(j.user) }

// again is how soon the same invitation or exemption is taken for a repeat: of a click, or of a list that was cut
// short.
func (j *job) again() time.Duration {
	if j.tx.Bulk {
		return time.Hour
	}
	return time.Minute
}

// Do carries out an order on someone else's account, if it is still as its giver saw it.
func (s *Service) Do(ctx context.Context, actor account.Actor, target Target, order Order) (Outcome, error) {
	var outcome Outcome
	err := s.Accounts.CommitOnSuccess(ctx, actor, func(tx *account.Transaction) (err error) {
		outcome, err = do(tx, target, order)
		return err
	})
	if err != nil {
		return Outcome{}, err
	}
	return outcome, s.finish(ctx, order.Task)
}

func do(tx *account.Transaction, target Target, order Order) (Outcome, error) {
	user, err := findTarget(tx, tx.Actor, target.OPRID, rules[order.Task].role)
	if errors.Is(err, account.ErrNotFound) && order.Task == Rename && target.Seen != "" {
		user, err = findTarget(tx, tx.Actor, order.NewOPRID, rules[order.Task].role) // as a second click finds it
	}
	if err != nil {
		return Outcome{}, err
	}
	j := &job{Order: order, tx: tx, user: user}
	switch {
	case user.ID == tx.Actor.ID:
		return Outcome{}, account.ErrOwnAccount
	case target.SawNoHold && j.standing().Held():
		return Outcome{}, ErrStale
	case target.Seen == "":
		return j.carryOut()
	}
	// click names this order from this page, and how the account stands. After the first click, that is how it left it.
	click := func(version string) string {
		hash := sha256.Sum256(fmt.Appendf(nil, "%d %s %s %#v", tx.Actor.ID, target.Seen, version, order))
		return fmt.Sprintf("click %.16x", hash)
	}
	if version := tx.Version(user); version != target.Seen {
		if tx.DB.Tally(click(version), tx.Now) == 0 {
			return Outcome{}, ErrStale
		}
		return Outcome{OPRID: user.OPRID, Repeated: true}, nil
	}
	outcome, err := j.carryOut()
	if outcome.Changed {
		tx.DB.AddToTally(click(tx.Version(j.user)), tx.Now, tx.Now.Add(account.ClickLife))
	}
	return outcome, err
}

// check is the task's own, after what holds for every task.
func (j *job) check() error {
	if err := j.standing().CheckOwnerKnown(); err != nil && !slices.Contains(whileInDoubt, j.Task) {
		return err
	}
	return rules[j.Task].check(j)
}

func (j *job) carryOut() (Outcome, error) {
	rule := rules[j.Task]
	note, err := j.Note.Text()
	if rule.noted && err != nil {
		return Outcome{}, err
	}
	j.outcome = Outcome{OPRID: j.user.OPRID, WasHeld: j.standing().Held(), Hold: j.standing().Hold()}
	err = j.check()
	if errors.Is(err, errNothingToDo) {
		return j.outcome, nil
	}
	if err != nil {
		return Outcome{}, err
	}
	if rule.noted {
		j.tx.Record(audit.Noted, j.user, note)
	}
	if err := rule.act(j); err != nil {
		return Outcome{}, err
	}
	j.outcome.Changed = true
	j.outcome.OPRID = j.user.OPRID
	j.outcome.Hold = j.standing().Hold()
	j.outcome.InDoubt = j.standing().InDoubt()
	return j.outcome, nil
}

// List is an order for many accounts.
type List struct {
	Order
	// OPRIDs are as they were typed.
	OPRIDs []string
	// DryRun takes every step, and keeps none.
	DryRun bool
	// Report is told of each account once its change is stored: its outcome, or why it was refused.
	Report func(outcome Outcome, refusal error)
}

var errDryRun = errors.New("a dry run is rolled back")

// DoList carries out an order on each account of a list, a few at a time. An unknown OPRID or a bad note stops it
// before anything changes. An account that refuses the order is reported, and the rest go on.
func (s *Service) DoList(ctx context.Context, actor account.Actor, list List) error {
	err := s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		_, err := Authorize(tx, actor, rules[list.Task].role)
		return err
	})
	if err != nil {
		return err
	}
	if _, err := list.Note.Text(); rules[list.Task].noted && err != nil {
		return err
	}
	oprids, err := s.Resolve(ctx, list.OPRIDs)
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(oprids, listBatch) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.doBatch(ctx, actor, list, batch, len(oprids) > 1); err != nil {
			return err
		}
		time.Sleep(account.BatchGap)
	}
	if list.DryRun {
		return nil
	}
	return s.finish(ctx, list.Task)
}

func (s *Service) doBatch(ctx context.Context, actor account.Actor, list List, oprids []string, bulk bool) error {
	outcomes := make([]Outcome, len(oprids))
	refusals := make([]error, len(oprids))
	err := s.Accounts.CommitOnSuccess(ctx, actor, func(tx *account.Transaction) error {
		tx.Bulk = bulk
		for i, oprid := range oprids {
			outcomes[i], refusals[i] = do(tx, Target{OPRID: oprid}, list.Order)
			outcomes[i].OPRID = oprid
			_, refused := errors.AsType[*account.Refusal](refusals[i])
			if refusals[i] != nil && !refused && !errors.Is(refusals[i], account.ErrOwnAccount) {
				return refusals[i]
			}
		}
		if list.DryRun {
			return errDryRun
		}
		return nil
	})
	if err != nil && !errors.Is(err, errDryRun) {
		return err
	}
	for i := range oprids {
		list.Report(outcomes[i], refusals[i])
	}
	return nil
}
