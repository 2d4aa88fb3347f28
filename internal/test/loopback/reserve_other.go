//go:build !linux

package loopback

import "net"

// Reserve returns a loopback address that is free now. Only Linux can hold a port and still let a server take it;
// here another listener may get there first.
func Reserve() (address string, release func(), err error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", nil, err
	}
	return listener.Addr().String(), func() {}, listener.Close()
}
