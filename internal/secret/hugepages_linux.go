package secret

import (
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// PreferHugePages makes Argon2id cheaper, at the same cost settings, on kernels that give huge pages only on request.
// A hash reads its 19 MiB at random, and on small pages most reads miss the TLB. The library allocates that memory
// itself, so the request is made for a stretch of heap that is then freed: it stays with the addresses, and the Go
// allocator hands out the lowest free ones first. Call it once, at start.
func PreferHugePages() {
	_ = unix.Madvise(make([]byte, 128<<20), unix.MADV_HUGEPAGE) // only a hint
	debug.FreeOSMemory()
}
