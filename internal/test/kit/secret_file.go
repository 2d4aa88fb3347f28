package kit

import (
	"os"
	"path/filepath"
	"testing"
)

// SecretFile is what a NAME_FILE setting names.
type SecretFile struct {
	Path string
	t    testing.TB
}

// NewSecretFile makes one that holds the value.
func NewSecretFile(t testing.TB, value string) SecretFile {
	f := SecretFile{Path: filepath.Join(t.TempDir(), "secret"), t: t}
	f.Write(value)
	return f
}

// Write replaces the value, and ends the line as an editor would.
func (f SecretFile) Write(value string) {
	f.t.Helper()
	OK(f.t, os.WriteFile(f.Path, []byte(value+"\n"), 0o600))
}
