package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"empowhr-mfa/internal/secret"
)

// household is a user for each method, and what it takes to sign in as them.
type household struct {
	AppKey     string
	Recovery   []string
	PasskeyKey []byte
}

func (i *installation) settle() household {
	var h household
	for _, oprid := range []string{"TEXT", "CALL", "APP"} {
		i.addsUser(oprid)
	}
	text := i.visitor()
	call := i.visitor()
	app := i.visitor()
	text.startsSignIn("TEXT")
	text.setsUpPhone(byText, number)
	call.startsSignIn("CALL")
	call.setsUpPhone(byCall, otherNumber)
	i.texts(otherNumber, "STOP")
	app.startsSignIn("APP")
	h.AppKey = app.setsUpApp()
	h.Recovery = app.makesRecoveryCodes()
	key := newSoftKey(i.t)
	app.addsPasskey(key)
	var err error
	h.PasskeyKey, err = key.Private.Bytes()
	ok(i.t, err)
	return h
}

func (i *installation) signsInByEveryMethod(h household) {
	i.t.Helper()
	private, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), h.PasskeyKey)
	ok(i.t, err)
	for _, way := range []struct {
		oprid string
		take  func(*person)
	}{
		{"TEXT", func(p *person) { p.enters(i.twilio.code(number)) }},
		{"CALL", func(p *person) {
			p.press("Text me instead")
			p.sees("opted out")
			p.enters(i.twilio.code(otherNumber))
		}},
		{"APP", func(p *person) { p.enters(i.appCode(h.AppKey, 1)) }},
		{"APP", func(p *person) {
			p.press("Recovery Codes")
			p.entersRecoveryCode(h.Recovery[0])
		}},
		{"APP", func(p *person) {
			p.press(byPasskey)
			key := newSoftKey(i.t)
			key.Private = private
			p.submitsPasskey(key.answer(p, i.url))
		}},
	} {
		p := i.atCodePage(way.oprid)
		way.take(p)
		p.mustBeSignedIn(true)
	}
	i.addsUser("LATER")
	i.runs("audit", "verify")
}

func TestARestoredBackupSignsInByEveryMethod(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		server := i.serve()
		backup := filepath.Join(t.TempDir(), "backup.db")
		h := i.settle()
		before := i.visitor()
		before.signsIn("TEXT", number)
		link := i.awaitEmail("TEXT", "set up").link()
		i.runs("backup", backup)
		i.runs("user", "reset-mfa", "TEXT", "--reason", "after the backup")
		contains(t, i.fails("restore", backup, "--force"), "stop every server")
		contains(t, i.fails("key", "rotate"), "stop every server")
		server.stop(syscall.SIGTERM)
		i.runs("key", "rotate")

		contains(t, i.runs("user", "show", "TEXT"), "Not yet enrolled")

		i.runs("restore", backup, "--force")
		i.serve()
		before.mustBeSignedIn(false)
		before.open(link)
		before.sees("no longer works")
		i.signsInByEveryMethod(h)
	}, allMethods)
}

func TestKeyRotationResealsEverythingAndSurvivesInterruption(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		server := i.serve()
		h := i.settle()
		pending := i.atCodePage("TEXT")
		server.stop(syscall.SIGTERM)
		i.runs("user", "add", "QUEUED", "--name", "Q", "--email", emailOf("QUEUED"))
		keyPath := filepath.Join(i.data.DataDir, "mfa.key")

		// An interruption leaves a new key in the file and the database untouched.
		ok(t, secret.AddKeyToFile(keyPath))
		i.runs("user", "add", "MEANWHILE", "--name", "M", "--piv")
		contains(t, i.fails("audit", "verify"), "run `key rotate`")
		i.runs("key", "rotate")
		content, err := os.ReadFile(keyPath)
		ok(t, err)
		keys := strings.Fields(string(content))

		newest := secret.NewKey()
		i.extra = []string{"MFA_KEY=" + newest + "," + strings.Join(keys, ",")}
		i.runs("key", "rotate")
		ring, err := secret.ParseRing(newest)
		ok(t, err)
		database := i.sql()
		for _, table := range []string{"methods", "messages", "consents"} {
			var sealed []byte
			rows, err := database.Query(`SELECT sealed FROM ` + table + ` WHERE sealed IS NOT NULL`)
			ok(t, err)
			for rows.Next() {
				ok(t, rows.Scan(&sealed))
				_, err := ring.Open(secret.AtRest, sealed)
				ok(t, err)
			}
			equal(t, "rows in "+table, rows.Err() == nil && sealed != nil, true)
		}

		record := i.runs("audit", "export")
		equal(t, "rotations recorded", strings.Count(record, `"action":"database.key_rotated"`), 2)
		lacks(t, record, "database.tampered")

		i.serve()
		pending.open("/mfa/code")
		pending.sees("Sign in again for a new one")
		i.awaitEmail("QUEUED", "Invitation")
		i.signsInByEveryMethod(h)
	}, allMethods)
}

func TestMovesFromSQLiteToPostgreSQL(t *testing.T) {
	t.Parallel()
	i := newInstallation(t, allMethods)
	target := postgres.Database(t)
	server := i.serve()
	h := i.settle()
	p := i.visitor()
	p.signsIn("TEXT", number)
	roster := i.runs("user", "export")
	i.data.DatabaseURL = target
	contains(t, i.fails("move-to-postgres"), "stop every server")
	server.stop(syscall.SIGTERM)
	i.runs("move-to-postgres")
	i.serve()
	equal(t, "roster", i.runs("user", "export"), roster)
	p.mustBeSignedIn(true)
	i.signsInByEveryMethod(h)
}
