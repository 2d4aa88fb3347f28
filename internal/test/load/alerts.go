//go:build linux

package main

import (
	"fmt"
	"log/slog"
	"slices"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/cli/install"
)

// alertPass times the watcher over a short audit record and a long one, in turns. It runs in this process, since a pass
// cannot be told apart from outside.
func alertPass(short, long *installation) error {
	const shortRows, passes = 10_000, 101
	return short.watching(shortRows, func(overShort func() (time.Duration, error)) error {
		return long.watching(oldRows, func(overLong func() (time.Duration, error)) error {
			var times [2][]time.Duration
			for n := range 2 * passes {
				took, err := []func() (time.Duration, error){overShort, overLong}[n%2]()
				if err != nil {
					return err
				}
				times[n%2] = append(times[n%2], took)
			}
			median := func(i int) float64 { return slices.Sorted(slices.Values(times[i]))[passes/2].Seconds() * 1000 }
			report("alert pass", "%.1f ms over %d rows, %.1f ms over %d: %.2f times",
				median(0), shortRows, median(1), oldRows, median(1)/median(0))
			return nil
		})
	})
}

// watching gives measure a function that adds 50 sign-ins to a record of so many rows, and times the pass that follows.
func (i *installation) watching(rows int, measure func(pass func() (time.Duration, error)) error) error {
	if err := i.addOldRows(rows); err != nil {
		return err
	}
	return install.Data{DataDir: i.dir}.With(i.ctx, install.MustExist, func(accounts *account.Service) (err error) {
		watcher := &alert.Watcher{Accounts: accounts, Log: slog.Default()}
		for more := true; more && err == nil; {
			more, err = watcher.Pass(i.ctx)
		}
		if err != nil {
			return err
		}
		return measure(func() (time.Duration, error) {
			if err := accounts.CommitOnSuccess(i.ctx, account.Operator, i.recordSignIns); err != nil {
				return 0, err
			}
			began := time.Now()
			_, err := watcher.Pass(i.ctx)
			return time.Since(began), err
		})
	})
}

func (i *installation) recordSignIns(tx *account.Transaction) error {
	for n := range 50 {
		user := &account.User{Profile: account.Profile{OPRID: i.nextUser()}}
		tx.Actor = account.As(user, fmt.Sprint("192.0.2.", n%4))
		for _, action := range []db.Action{"signin.first_step", "signin.completed"} {
			tx.Record(action, user, "")
		}
	}
	return nil
}
