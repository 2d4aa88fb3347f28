// Package doctor checks everything that the portal depends on, and says how to mend what fails.
package doctor

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/policy"
)

const certificateWarning = 7 * policy.Day

// Examination writes each finding to Out as it comes.
type Examination struct {
	Out    io.Writer
	faults int
}

func (e *Examination) say(format string, args ...any) { fmt.Fprintf(e.Out, format+"\n", args...) }

// Find records the result of one check. remedy is empty where the error already gives one.
func (e *Examination) Find(what string, err error, remedy string) {
	if err == nil {
		e.say("ok    %s", what)
		return
	}
	e.faults++
	e.say("FAIL  %s: %s", what, strings.ReplaceAll(err.Error(), "\n", "\n      "))
	if remedy != "" {
		e.say("      remedy: %s", remedy)
	}
}

// Warn tells of something that may be a mistake. It does not change the verdict.
func (e *Examination) Warn(what string) { e.say("warn  %s", what) }

// Skip says what could not be checked.
func (e *Examination) Skip(what string) { e.say("skip  %s", what) }

// Verdict is an error if any check failed.
func (e *Examination) Verdict() error {
	if e.faults > 0 {
		return fmt.Errorf("%s found", policy.Count(e.faults, "fault"))
	}
	return nil
}

// Data checks that the database opens with its keys, and takes writes.
func (e *Examination) Data(ctx context.Context, data install.Data) {
	accounts, err := data.Open(ctx, install.AsItIs)
	if errors.Is(err, install.ErrNoDatabase) {
		e.say("note  %v", err)
		return
	}
	if errors.Is(err, install.ErrOlderSchema) {
		e.findInDatabase("database and key", data.CheckKeys(ctx), "")
		e.say("note  %v", err)
		return
	}
	e.findInDatabase("database and key", err, "")
	if err != nil {
		return
	}
	defer func() { _ = accounts.Store.Close() }()
	e.databaseWrites(ctx, accounts)
	e.databaseWarnings(ctx, accounts.Store)
}

// Certificate checks that the certificate loads, names the host and is not about to expire.
func (e *Examination) Certificate(host string, load func() (*x509.Certificate, error)) {
	leaf, err := load()
	if err == nil {
		err = leaf.VerifyHostname(host)
		if time.Until(leaf.NotAfter) < certificateWarning {
			err = fmt.Errorf("it expires, or expired, on %s", leaf.NotAfter.Format(time.DateOnly))
		}
	}
	remedy := "put a current certificate for " + host + " at MFA_TLS_CERT; a running server picks it up by itself"
	e.Find("certificate", err, remedy)
}
