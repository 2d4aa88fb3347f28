// Package kit finds and starts the outside programs that tests drive.
package kit

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// FullRunOnly leaves a test out of -short, which starts no outside process and waits for no long time-out.
func FullRunOnly(t testing.TB, what string) {
	t.Helper()
	if testing.Short() {
		t.Skip("skipped: -short leaves out " + what)
	}
}

// Program returns the path of the first of these programs that is installed. Without one the test is skipped, or
// fails if CI is true. Under -short it is always skipped.
func Program(t testing.TB, names ...string) string {
	t.Helper()
	FullRunOnly(t, names[0])
	for _, name := range names {
		elsewhere, _ := filepath.Glob("/usr/lib/postgresql/*/bin/" + name)
		for _, candidate := range append([]string{name, "/usr/sbin/" + name}, elsewhere...) {
			path, err := exec.LookPath(candidate)
			if err == nil {
				return path
			}
		}
	}
	if os.Getenv("CI") == "true" {
		t.Fatalf("%s is not installed", names[0])
	}
	t.Skipf("skipped: %s is not installed", names[0])
	return ""
}

// MemoryFolder is t.TempDir in memory, where the system has such a place, so that a commit waits for no disk.
func MemoryFolder(t testing.TB) string {
	t.Helper()
	folder, err := os.MkdirTemp("/dev/shm", "empowhr-mfa-test-")
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() { OK(t, os.RemoveAll(folder)) })
	return folder
}

// Eventually waits for something that another process or goroutine does.
func Eventually(t testing.TB, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(90 * time.Second); !happened(); time.Sleep(15 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}
