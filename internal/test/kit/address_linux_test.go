package kit

import (
	"net"
	"testing"
)

func listen(t *testing.T, address string) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

// Were the ports let go, about one listener in a hundred would be given one of them.
func TestAnAddressStaysReservedBeforeAndBetweenItsServers(t *testing.T) {
	reserved := map[string]bool{}
	for range 100 {
		reserved[FreeAddress(t)] = true
	}
	if len(reserved) != 100 {
		t.Fatalf("100 reservations gave %d addresses", len(reserved))
	}
	for range 2 {
		for range 3000 {
			other := listen(t, "127.0.0.1:0")
			_ = other.Close()
			if reserved[other.Addr().String()] {
				t.Fatalf("%s was given to another listener", other.Addr())
			}
		}
		for address := range reserved {
			idle := !Listening(address)
			server := listen(t, address)
			serving := Listening(address)
			_ = server.Close()
			if !idle || !serving {
				t.Fatalf("%s: refused without a server: %t; accepted with one: %t", address, idle, serving)
			}
		}
	}
}
