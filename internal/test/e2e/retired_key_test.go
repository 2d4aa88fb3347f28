package e2e

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/standin/empowhr"
)

// leakedKey is the one that the installation uses now.
func (s *site) leakedKey() *secret.Ring {
	text, err := os.ReadFile(filepath.Join(s.data.DataDir, "mfa.key"))
	ok(s.t, err)
	key, err := secret.ParseRing(strings.Fields(string(text))[0])
	ok(s.t, err)
	return key
}

// forger can write to the database, and has a key. The hashes are those of the stored format.
type forger struct {
	*installation
	key *secret.Ring
}

func (f forger) runsSQL(statement string, args ...any) {
	database := f.sql()
	_, err := database.Exec(statement, args...)
	ok(f.t, err)
	ok(f.t, database.Close())
}

func (f forger) last() int { return askNumber(f.t, f.sql(), `SELECT MAX(seq) FROM audit`) }

func (f forger) row(seq int) (at string, mac []byte) {
	database := f.sql()
	ok(f.t, database.QueryRow(`SELECT at, mac FROM audit WHERE seq = $1`, seq).Scan(&at, &mac))
	ok(f.t, database.Close())
	return at, mac
}

// writesRow replaces the record from a row on with one of the forger's own, and may mark that as the end.
func (f forger) writesRow(seq int, marksEnd bool) {
	_, previous := f.row(seq - 1)
	mac := f.key.Hash("audit row", string(previous), strconv.Itoa(seq), "1", "helpdesk.noted", "", "", "", "")
	f.runsSQL(`DELETE FROM audit WHERE seq >= $1`, seq)
	f.runsSQL(`INSERT INTO audit (seq, at, action, actor, subject, address, detail, mac)
		VALUES ($1, 1, 'helpdesk.noted', '', '', '', '', $2)`, seq, mac)
	if marksEnd {
		f.runsSQL(`UPDATE audit_head SET seq = $1, mac = $2, tag = $3`, seq, mac, f.key.Hash("audit head", string(mac)))
	}
}

func (f forger) trimsThrough(seq int) {
	at, mac := f.row(seq)
	f.runsSQL(`INSERT INTO audit_start (id, seq, at, mac, tag) SELECT 1, seq, at, mac, $1 FROM audit WHERE seq = $2`,
		f.key.Hash("audit start", strconv.Itoa(seq), at, string(mac)), seq)
	f.runsSQL(`DELETE FROM audit WHERE seq <= $1`, seq)
}

func TestARetiredKeyCannotChangeTheAuditRecord(t *testing.T) {
	t.Parallel()
	for name, forge := range map[string]func(forger){
		"rewrites the newest row": func(f forger) { f.writesRow(f.last(), true) },
		"rewrites from before":    func(f forger) { f.writesRow(2, true) },
		"adds a row past the end": func(f forger) { f.writesRow(f.last()+1, false) },
		"trims the oldest rows":   func(f forger) { f.trimsThrough(f.last() - 1) },
		"has an honest event follow": func(f forger) {
			f.writesRow(2, true)
			f.runsSQL(`UPDATE audit_head SET tag = mac WHERE (SELECT COUNT(*) FROM keys) > 1`)
			f.runs("user", "add", "HONEST", "--name", "H", "--system")
		},
		"takes the rotation back": func(f forger) {
			f.runsSQL(`DELETE FROM keys WHERE id > 1`)
			f.writesRow(2, true)
		},
	} {
		t.Run(name, func(t *testing.T) {
			for _, rotated := range []bool{false, true} {
				i := newInstallation(t)
				i.runs("user", "add", "EARLIER", "--name", "E", "--system")
				f := forger{i, i.leakedKey()}
				if rotated {
					i.runs("key", "rotate")
				}
				i.runs("user", "add", "LATER", "--name", "L", "--system")
				i.runs("audit", "verify")
				forge(f)
				if !rotated {
					i.runs("audit", "verify") // which shows that the forgery is well made
					continue
				}
				lacks(t, i.fails("audit", "verify"), "ok: ")
			}
		})
	}
}

func TestARetiredKeySignsNoCookieOrTicket(t *testing.T) {
	builtIn(t, withStandIn(func(t *testing.T, s *site, _ *empowhr.Server) {
		p := s.enrolled("JDOE", number)
		p.isInEmpowHRAs("JDOE")
		c := p.http()
		session := c.cookie(empowhr.UsualSessionCookie)
		token := base64.RawURLEncoding.EncodeToString(s.leakedKey().Hash("form token", c.cookie("mfa_browser")))
		posts := func() int { return c.send(http.MethodPost, "/mfa/session", strings.NewReader("csrf="+token)).status }
		equal(t, "a form token, before the rotation", posts(), http.StatusOK)

		s.restart(func(s *site) {
			_, err := s.data.RotateKey(t.Context())
			ok(t, err)
		})
		equal(t, "a form token, after it", posts(), http.StatusForbidden)
		p.isInEmpowHRAs("JDOE")
		lacks(t, c.cookie(empowhr.UsualSessionCookie), session)
	}))
}

func TestRestoringAnOlderBackupBringsNoRetiredKeyBack(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		i.addsUser("JDOE")
		f := forger{i, i.leakedKey()}
		backup := filepath.Join(t.TempDir(), "backup.db")
		i.runs("backup", backup)
		i.runs("key", "rotate")
		i.runs("restore", backup, "--force")
		i.runs("audit", "verify")
		f.writesRow(f.last(), true)
		contains(t, i.fails("audit", "verify"), fmt.Sprint("audit row ", f.last(), " was altered"))
	})
}
