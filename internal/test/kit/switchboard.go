package kit

import (
	"net"
	"sync"
	"testing"
)

// Switchboard is a loopback address that leads to a server, to another, or to silence, as a database's address may.
type Switchboard struct {
	Address string

	mu     sync.Mutex
	target string
	era    int // a connection passes bytes only in the era that it was made in
	conns  []net.Conn
}

// NewSwitchboard relays to the target until the test ends.
func NewSwitchboard(t testing.TB, target string) *Switchboard {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	OK(t, err)
	s := &Switchboard{Address: listener.Addr().String(), target: target}
	t.Cleanup(func() {
		_ = listener.Close()
		s.HangUp()
	})
	go func() {
		for {
			caller, err := listener.Accept()
			if err != nil {
				return
			}
			s.connect(caller)
		}
	}()
	return s
}

// Silence stops passing bytes, and closes nothing. The connections of the time stay silent for good.
func (s *Switchboard) Silence() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.target = ""
	s.era++
}

// Point sends new connections to the target.
func (s *Switchboard) Point(target string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.target = target
}

// HangUp closes every connection.
func (s *Switchboard) HangUp() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, conn := range s.conns {
		_ = conn.Close()
	}
	s.conns = nil
}

func (s *Switchboard) connect(caller net.Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.conns = append(s.conns, caller)
	if s.target == "" {
		return
	}
	server, err := net.Dial("tcp", s.target)
	if err != nil {
		_ = caller.Close()
		return
	}
	s.conns = append(s.conns, server)
	go s.pass(caller, server, s.era)
	go s.pass(server, caller, s.era)
}

func (s *Switchboard) pass(from, to net.Conn, era int) {
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		s.mu.Lock()
		silent := s.era != era
		s.mu.Unlock()
		if silent {
			return
		}
		if err == nil {
			_, err = to.Write(buffer[:n])
		}
		if err != nil {
			_ = to.Close()
			return
		}
	}
}
