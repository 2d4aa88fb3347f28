//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"sync/atomic"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
)

const (
	// enrolled is how many accounts have a password and an app. They are spread through the roster, and each signs
	// in once, since an app's code is good once.
	enrolled = 20_000
	password = "maple tandem quarry violin"
	appKey   = "12345678901234567890"
)

// installation is one database and the program that serves it.
type installation struct {
	ctx          context.Context
	program, dir string
	accounts     int
	used         atomic.Int64
	// imported says how the import of its accounts went. It is empty until they are there.
	imported string
}

// scattered spreads IDs over the whole index, as real ones are. The factor shares no divisor with the modulus.
func scattered(n int) int { return n * 7_368_787 % 10_000_000 }

func oprid(n int) string { return fmt.Sprintf("U%07d", scattered(n)) }

// name has common and rare surnames, the commonest being about one person in a hundred.
func name(n int) string {
	random := rand.New(rand.NewPCG(uint64(n), 0))
	word := func(choices int) string {
		const consonants = "bcdfghjklmnprstvwz"
		const vowels = "aeiou"
		var letters []byte
		x := scattered(int(float64(choices) * random.Float64() * random.Float64() * random.Float64()))
		for len(letters) < 6 {
			letters = append(letters, consonants[x%18], vowels[x/18%5])
			x /= 90
		}
		return string(letters)
	}
	return word(5000) + ", " + word(1000)
}

func (i *installation) nextUser() string {
	return oprid(int(i.used.Add(1)) % enrolled * (i.accounts / enrolled))
}

func (i *installation) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(i.ctx, i.program, args...)
	cmd.Env = []string{
		"MFA_DATA_DIR=" + i.dir,
		"MFA_METHODS=app",
		"MFA_SMTP_URL=smtp://127.0.0.1:1",
		"MFA_MAIL_FROM=load@agency.example",
	}
	return cmd
}

func (i *installation) enroll() error {
	accounts, err := install.Data{DataDir: i.dir}.Open(i.ctx, install.MustExist)
	if err != nil {
		return err
	}
	hash, err := accounts.HashPassword(i.ctx, password)
	if err == nil {
		err = accounts.CommitOnSuccess(i.ctx, account.Operator, func(tx *account.Transaction) error {
			for range enrolled {
				user := tx.DB.UserByKey(i.nextUser())
				user.Role = account.NCC // who may search, and is emailed no alert
				tx.StorePassword(user, hash)
				sealed := tx.Seal([]byte(appKey))
				tx.DB.AddMethod(&db.Method{UserID: user.ID, Kind: db.KindApp, Sealed: sealed, Default: true})
			}
			return nil
		})
	}
	return errors.Join(err, accounts.Store.Close())
}

// serving measures a server that has come to rest. It first reads the last hour's audit rows for alerts, and here
// those are a whole import's.
func (i *installation) serving(measure func(*server) error, settings ...string) error {
	return i.starting(func(s *server) error {
		if err := s.comeToRest(); err != nil {
			return err
		}
		return measure(s)
	}, settings...)
}

// starting measures a server from its first answer. It logs to a file, as it would in production.
func (i *installation) starting(measure func(*server) error, settings ...string) error {
	log, err := os.CreateTemp(i.dir, "log")
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }()
	return withServer(func(address string) *exec.Cmd {
		cmd := i.command("serve", "--listen", address)
		cmd.Env = append(cmd.Env, settings...)
		cmd.Stderr = log
		return cmd
	}, measure)
}
