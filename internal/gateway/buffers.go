package gateway

import "sync"

const bufferSize = 32 << 10

// bufferPool lends ReverseProxy the buffer that it would otherwise make for each answer.
type bufferPool struct{ pool sync.Pool }

var buffers bufferPool

func (b *bufferPool) Get() []byte {
	buffer, reused := b.pool.Get().(*[bufferSize]byte)
	if !reused {
		buffer = new([bufferSize]byte)
	}
	return buffer[:]
}

func (b *bufferPool) Put(buffer []byte) { b.pool.Put((*[bufferSize]byte)(buffer)) }
