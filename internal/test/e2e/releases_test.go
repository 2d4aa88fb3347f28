package e2e

import (
	"compress/gzip"
	"database/sql"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"empowhr-mfa/db"
)

var keepRelease = flag.Bool("keep-release", false, "write testdata/releases for the newest schema, if it is not there")

// Each folder under testdata/releases holds a database as a release left it, its test key, and its users' secrets.
// The first also holds what that release's `backup` wrote once the database had moved to PostgreSQL.
const firstRelease = "testdata/releases/schema-1"

func unpack(t *testing.T, packedFile string) string { return unpackInto(t, t.TempDir(), packedFile) }

func unpackInto(t *testing.T, folder, packedFile string) (path string) {
	packed, err := os.Open(packedFile)
	ok(t, err)
	defer func() { _ = packed.Close() }()
	unpacked, err := gzip.NewReader(packed)
	ok(t, err)
	content, err := io.ReadAll(unpacked)
	ok(t, err)
	path = filepath.Join(folder, "mfa.db")
	ok(t, os.WriteFile(path, content, 0o600))
	return path
}

// takesKeyOf puts a release's key in place, and returns its users' secrets. It sets the clock to a minute after the
// release's database was made, since the links and emails in it expire.
func (i *installation) takesKeyOf(folder string) (h household) {
	kept, err := sql.Open("sqlite3", unpack(i.t, folder+"/mfa.db.gz"))
	ok(i.t, err)
	made := db.Instant(askNumber(i.t, kept, `SELECT MAX(at) FROM audit`))
	i.shift = time.Until(made.Time().Add(time.Minute))
	key, err := os.ReadFile(folder + "/mfa.key")
	ok(i.t, err)
	ok(i.t, os.WriteFile(filepath.Join(i.data.DataDir, "mfa.key"), key, 0o600))
	secrets, err := os.ReadFile(folder + "/household.json")
	ok(i.t, err)
	ok(i.t, json.Unmarshal(secrets, &h))
	return h
}

// inherits puts a release's key and database in place, at that release's schema.
func (i *installation) inherits(folder string) household {
	packed := folder + "/mfa.db.gz"
	if i.data.DatabaseURL == "" {
		unpackInto(i.t, i.data.DataDir, packed)
		return i.takesKeyOf(folder)
	}
	file, err := db.ConnectSQLite(i.t.Context(), unpack(i.t, packed))
	ok(i.t, err)
	target, err := db.ConnectPostgres(i.t.Context(), i.data.DatabaseURL)
	ok(i.t, err)
	ok(i.t, target.Replace(i.t.Context(), file))
	ok(i.t, target.Close())
	ok(i.t, file.Close())
	return i.takesKeyOf(folder)
}

func TestEveryReleasedDatabaseStillSignsIn(t *testing.T) {
	t.Parallel()
	for n := range newestSchema(t) {
		folder := fmt.Sprintf("testdata/releases/schema-%d", n+1)
		if _, err := os.Stat(folder); err != nil && *keepRelease && n+1 == newestSchema(t) {
			writeRelease(t, folder)
		}
		t.Run(filepath.Base(folder), func(t *testing.T) {
			onBothInstallations(t, func(t *testing.T, i *installation) {
				h := i.inherits(folder)
				equal(t, "schema", i.schema(), n+1)
				i.serve()
				i.awaitEmail("QUEUED", "Invitation")
				i.signsInByEveryMethod(h)
			}, allMethods)
		})
	}
}

func TestAReleasedBackupStillSignsIn(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		h := i.takesKeyOf(firstRelease)
		i.runs("restore", unpack(t, firstRelease+"/backup.db.gz"))
		i.serve()
		i.signsInByEveryMethod(h)
	}, allMethods)
}

func newestSchema(t *testing.T) int {
	migrations, err := filepath.Glob("../../../db/migrations/*.sql")
	ok(t, err)
	return len(migrations)
}

func writeRelease(t *testing.T, folder string) {
	i := newInstallation(t, allMethods)
	server := i.serve()
	h := i.settle()
	server.stop(syscall.SIGTERM)
	i.runs("user", "add", "QUEUED", "--name", "Q", "--email", emailOf("QUEUED"))
	read := func(name string) []byte {
		content, err := os.ReadFile(filepath.Join(i.data.DataDir, name))
		ok(t, err)
		return content
	}
	var packed strings.Builder
	packer := gzip.NewWriter(&packed)
	_, err := packer.Write(read("mfa.db"))
	ok(t, err)
	ok(t, packer.Close())
	secrets, err := json.MarshalIndent(h, "", "  ")
	ok(t, err)
	ok(t, os.MkdirAll(folder, 0o755))
	for name, content := range map[string][]byte{
		"mfa.db.gz":      []byte(packed.String()),
		"mfa.key":        read("mfa.key"),
		"household.json": secrets,
	} {
		ok(t, os.WriteFile(filepath.Join(folder, name), content, 0o644))
	}
}
