package e2e

import (
	"testing"

	"golang.org/x/sys/unix"
)

// A file size limit of nothing has the kernel refuse the server's every write, as a full disk does, without root.
func TestAFullDiskFailsClosedAndRecovers(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	pid := i.serve().Process.Pid
	var usual unix.Rlimit
	ok(t, unix.Prlimit(pid, unix.RLIMIT_FSIZE, nil, &usual))
	failsClosedAndRecovers(t, i,
		func() { ok(t, unix.Prlimit(pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Max: usual.Max}, nil)) },
		func() { ok(t, unix.Prlimit(pid, unix.RLIMIT_FSIZE, &usual, nil)) })
}
