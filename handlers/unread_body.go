package handlers

import (
	"io"
	"net/http"
	"time"
)

const (
	// mostUnread is the largest body that the nginx files allow, and more than the largest roster.
	mostUnread = 300 << 20
	// A sender gets unreadPatience for each unreadStep, which the slowest real link manages, and unreadTime in all.
	unreadStep     = 64 << 10
	unreadPatience = 10 * time.Second
	unreadTime     = 5 * time.Minute
)

// finishReading has the portal read the rest of a large body before it gives an answer of its own. A browser reads no
// answer until it has sent everything, and net/http would reset the connection under it.
func finishReading(v *visit) {
	r := v.Request()
	body := r.Body
	if r.ContentLength >= 0 && r.ContentLength <= maxForm || r.ContentLength > mostUnread {
		return
	}
	v.Response().Before(func() {
		if v.passedOn || r.Header.Get("Expect") != "" { // that sender listens first
			return
		}
		control := http.NewResponseController(v.Response())
		end := time.Now().Add(unreadTime)
		for read := 0; read <= mostUnread && time.Now().Before(end); read += unreadStep {
			_ = control.SetReadDeadline(time.Now().Add(unreadPatience))
			_ = control.SetWriteDeadline(time.Now().Add(transferTime))
			if _, err := io.CopyN(io.Discard, body, unreadStep); err != nil {
				return
			}
		}
	})
}
