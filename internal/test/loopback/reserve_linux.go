package loopback

import (
	"fmt"
	"net/netip"

	"golang.org/x/sys/unix"
)

// Reserve returns a loopback address for a server that starts later, or stops and starts again.
//
// A socket stays bound there without listening. The kernel therefore refuses connections and gives the port to
// nobody who asks for any free one, yet lets a server name it with SO_REUSEADDR, as Go, nginx and PostgreSQL do.
func Reserve() (address string, release func(), err error) {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return "", nil, fmt.Errorf("reserving a port: %w", err)
	}
	release = func() { _ = unix.Close(socket) }
	bound, err := bindToLoopback(socket)
	if err != nil {
		release()
		return "", nil, fmt.Errorf("reserving a port: %w", err)
	}
	return bound.String(), release, nil
}

func bindToLoopback(socket int) (netip.AddrPort, error) {
	if err := unix.SetsockoptInt(socket, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1); err != nil {
		return netip.AddrPort{}, err
	}
	if err := unix.Bind(socket, &unix.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}); err != nil {
		return netip.AddrPort{}, err
	}
	name, err := unix.Getsockname(socket)
	bound, isIPv4 := name.(*unix.SockaddrInet4)
	if !isIPv4 {
		return netip.AddrPort{}, fmt.Errorf("the socket has no IPv4 address: %w", err)
	}
	return netip.AddrPortFrom(netip.AddrFrom4(bound.Addr), uint16(bound.Port)), nil
}
