//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
)

const (
	oldRows = 1_000_000
	// mostHeldUp is the longest that a whole sign-in may take during the trim.
	mostHeldUp = time.Second
)

func (i *installation) withOldRows(rows int) func() error {
	return func() error { return i.addOldRows(rows) }
}

// addOldRows starts the audit record two years ago, with rows spread over the accounts, addresses and some actions.
func (i *installation) addOldRows(rows int) error {
	actions := []db.Action{"signin.first_step", "code.sent", "signin.completed", "empowhr.opened", "signin.signed_out"}
	first := db.At(time.Now().AddDate(-2, 0, 0))
	return install.Data{DataDir: i.dir}.With(i.ctx, install.MayCreate, func(accounts *account.Service) error {
		const atOnce = 10_000
		for done := 0; done < rows; done += atOnce {
			err := accounts.CommitOnSuccess(i.ctx, account.Operator, func(tx *account.Transaction) error {
				for n := done; n < done+atOnce; n++ {
					person := n / len(actions) % i.accounts
					user := &account.User{Profile: account.Profile{OPRID: oprid(person)}}
					tx.Now = first.Add(time.Duration(n) * time.Second)
					tx.Actor = account.As(user, fmt.Sprintf("2001:db8::%x", scattered(person)%65536))
					tx.Record(actions[n%len(actions)], user, "Authenticator app")
				}
				return nil
			})
			if err != nil {
				return err
			}
		}
		_, err := accounts.ConfirmClock(i.ctx) // the record makes it seem two years since the database was in use
		return err
	})
}

// trimOnPostgres moves the installation for good.
func (i *installation) trimOnPostgres() error {
	return withPostgres(i.ctx, func(p *postgres) error {
		if err := inOrder(i.withOldRows(oldRows), i.populate, func() error { return p.fill(i) })(); err != nil {
			return err
		}
		return i.trim("trim, PostgreSQL", databaseURL(p.address, nearDatabase))
	})
}

func (i *installation) trimOnSQLite() error {
	return inOrder(i.withOldRows(oldRows), i.populate, func() error { return i.trim("trim", "") })()
}

// trim signs in, from the server's start until it has trimmed the old rows.
func (i *installation) trim(measure, database string) error {
	const clients = 2
	var calm, during tally
	signIns := func(t *tally, s *server) {
		t.drive(i.ctx, s.pid, clients, time.Second, func(int) error { return newBrowser(s).signIn(i.nextUser()) })
	}
	data := install.Data{DataDir: i.dir, DatabaseURL: database}
	return data.With(i.ctx, install.AsItIs, func(accounts *account.Service) error {
		err := i.serving(func(s *server) error {
			for range 5 {
				signIns(&calm, s)
			}
			return calm.err()
		}, "MFA_DATABASE_URL="+database)
		if err != nil {
			return err
		}
		err = i.starting(func(s *server) (err error) {
			ctx, cancel := context.WithTimeout(i.ctx, 15*time.Minute)
			defer cancel()
			for start := (db.AuditStart{}); start.Seq < oldRows && err == nil; err = errors.Join(err, ctx.Err()) {
				signIns(&during, s)
				err = accounts.Store.Read(ctx, func(tx *db.Tx) error {
					start = tx.AuditStart()
					return nil
				})
			}
			return err
		}, "MFA_DATABASE_URL="+database, "MFA_KEEP_AUDIT_DAYS=365")
		if err != nil {
			return err
		}
		report(measure, "%d audit rows in %.0f s", oldRows, during.wall.Seconds())
		report("sign-ins then", "%d, median %.0f ms, slowest %.0f ms, %d errors; %.0f and %.0f ms when calm",
			len(during.times), during.percentile(50), during.percentile(100), len(during.failures),
			calm.percentile(50), calm.percentile(100))
		if during.percentile(100) > float64(mostHeldUp.Milliseconds()) {
			err = fmt.Errorf("a sign-in took more than %v", mostHeldUp)
		}
		verify := i.command("audit", "verify")
		verify.Env = append(verify.Env, "MFA_DATABASE_URL="+database)
		if said, broken := verify.CombinedOutput(); broken != nil {
			return fmt.Errorf("audit verify: %w: %s", broken, said)
		}
		return errors.Join(err, during.err())
	})
}
