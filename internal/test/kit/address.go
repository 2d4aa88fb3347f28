package kit

import (
	"net"
	"testing"
	"time"

	"empowhr-mfa/internal/test/loopback"
)

// FreeAddress returns a loopback address that nothing listens on, reserved until the test ends.
func FreeAddress(t testing.TB) string {
	t.Helper()
	address, release, err := loopback.Reserve()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(release)
	return address
}

// Listening reports whether something accepts connections at the address.
func Listening(address string) bool {
	conn, err := net.DialTimeout("tcp", address, time.Second)
	return err == nil && conn.Close() == nil
}
