package gateway

import (
	"cmp"
	"net/http"
	"net/http/httptrace"
)

// finalOnly keeps interim answers, such as 100 Continue, from ReverseProxy. It would write each one, and Echo takes the
// first status that is written for the answer's.
type finalOnly struct{ http.RoundTripper }

func (t finalOnly) RoundTrip(r *http.Request) (*http.Response, error) {
	if trace := httptrace.ContextClientTrace(r.Context()); trace != nil {
		trace.Got1xxResponse = nil
	}
	return t.RoundTripper.RoundTrip(r)
}

// unbuffered sends each piece of an answer as it comes. ReverseProxy's own way costs every answer a timer.
type unbuffered struct {
	http.ResponseWriter
	conn *gatherer
}

func (w unbuffered) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w unbuffered) Write(p []byte) (n int, err error) {
	unsent := w.conn.gather(func() {
		n, err = w.ResponseWriter.Write(p)
		_ = http.NewResponseController(w.ResponseWriter).Flush() // if the browser has gone, the next write says so
	})
	return n, cmp.Or(err, unsent)
}
