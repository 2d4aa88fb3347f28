package e2e

import (
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"empowhr-mfa/internal/test/kit"
)

// A file size limit of nothing has the kernel refuse the server's every write, as a full disk does, without root.
func TestAFullDiskFailsClosedAndRecovers(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	pid := i.serve().Process.Pid
	var usual unix.Rlimit
	ok(t, unix.Prlimit(pid, unix.RLIMIT_FSIZE, nil, &usual))
	fill := func() {
		ok(t, unix.Prlimit(pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Max: usual.Max}, nil))
		kit.Eventually(t, "health to fail before anyone signs in", func() bool {
			return strings.Contains(i.visitor().http().get("/mfa/healthz").body, "disk is full")
		})
	}
	failsClosedAndRecovers(t, i, fill, func() { ok(t, unix.Prlimit(pid, unix.RLIMIT_FSIZE, &usual, nil)) })
}
