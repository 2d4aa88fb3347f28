package gateway

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"sync"
)

// net/http sends a page as its first 4 kB and then the rest, and the second write costs as much as the first. So a
// connection can gather what one piece of an answer comes to, and send it at once.

// Gathering wraps a TCP listener, beneath any TLS. Its server needs ConnContext.
type Gathering struct{ net.Listener }

// Accept wraps a connection.
func (l Gathering) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if tcp, ok := conn.(*net.TCPConn); ok {
		return &gatherer{TCPConn: tcp}, err
	}
	return conn, err
}

type gathererKey struct{}

// ConnContext is for http.Server.
func ConnContext(ctx context.Context, conn net.Conn) context.Context {
	if secure, ok := conn.(*tls.Conn); ok {
		conn = secure.NetConn()
	}
	return context.WithValue(ctx, gathererKey{}, conn)
}

// gathererOf is nil for HTTP/2, whose other streams must not be held up.
func gathererOf(r *http.Request) *gatherer {
	if r.ProtoMajor != 1 {
		return nil
	}
	conn, _ := r.Context().Value(gathererKey{}).(*gatherer)
	return conn
}

type gatherer struct {
	*net.TCPConn
	mu   sync.Mutex // TLS may answer a peer's message from the goroutine that reads
	held *[]byte    // nil unless it is gathering
}

var heldBuffers = sync.Pool{New: func() any { return new([]byte) }}

func (c *gatherer) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.held == nil {
		return c.TCPConn.Write(p)
	}
	*c.held = append(*c.held, p...)
	return len(p), nil
}

// gather sends all that write writes at once. net/http has been told that it went, so a failure closes the connection.
func (c *gatherer) gather(write func()) error {
	if c == nil {
		write()
		return nil
	}
	held := heldBuffers.Get().(*[]byte)
	defer heldBuffers.Put(held)
	*held = (*held)[:0]
	c.mu.Lock()
	c.held = held
	c.mu.Unlock()
	write()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.held = nil
	_, err := c.TCPConn.Write(*held)
	if err != nil {
		_ = c.Close()
	}
	return err
}
