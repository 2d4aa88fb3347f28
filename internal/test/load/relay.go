//go:build linux

package main

import (
	"bytes"
	"context"
	"io"
	"net"
	"sync/atomic"
	"time"
)

// relay stands for the distance to a server. It puts a round trip's whole delay on the way there.
type relay struct {
	net.Listener
	target string
	delay  time.Duration
	// trips counts what clients sent, and waited is how long it was really held, which a busy machine lengthens.
	trips, waited atomic.Int64
}

func startRelay(ctx context.Context, target string, delay time.Duration) (*relay, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	r := &relay{Listener: listener, target: target, delay: delay}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go r.carry(ctx, client)
		}
	}()
	return r, nil
}

type packet struct {
	data []byte
	sent time.Time
}

func (r *relay) carry(ctx context.Context, client net.Conn) {
	server, err := new(net.Dialer).DialContext(ctx, "tcp", r.target)
	if err != nil {
		_ = client.Close()
		return
	}
	defer func() { _ = server.Close() }()
	go func() {
		_, _ = io.Copy(client, server)
		_ = client.Close()
	}()
	onTheWay := make(chan packet, 64)
	go readPackets(client, onTheWay)
	for p := range onTheWay {
		time.Sleep(time.Until(p.sent.Add(r.delay)))
		r.trips.Add(1)
		r.waited.Add(int64(time.Since(p.sent)))
		_, _ = server.Write(p.data) // a broken connection ends the copy above, which hangs up on the client
	}
}

func readPackets(from net.Conn, to chan<- packet) {
	defer close(to)
	buffer := make([]byte, 64<<10)
	for {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		to <- packet{data: bytes.Clone(buffer[:n]), sent: time.Now()}
	}
}
