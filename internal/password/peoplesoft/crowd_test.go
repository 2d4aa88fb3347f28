package peoplesoft

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"empowhr-mfa/internal/password"
	"empowhr-mfa/internal/test/kit"
)

// The check with a made-up ID falls due every trustLasts, and takes its time from those who have already queued.
func TestNoPasswordIsCutShortWhenTheSitesTrustLapsesInACrowd(t *testing.T) {
	kit.FullRunOnly(t, "waiting for a slow site")
	f := newFixture(t)
	var lapsed atomic.Bool
	f.Clock = func() time.Time {
		if lapsed.Load() {
			return f.now.Add(trustLasts)
		}
		return f.now
	}
	f.signsOn()
	var posts atomic.Int32
	f.meddle(func(_ http.ResponseWriter, r *http.Request) bool {
		if r.Method == http.MethodPost {
			if posts.Add(1) == 64 {
				lapsed.Store(true)
			}
			time.Sleep(2700 * time.Millisecond)
		}
		return false
	})
	guard := password.NewGuard(f.Site, slog.New(slog.DiscardHandler), func(string) {})
	var counted atomic.Int32
	kit.Together(200, func(i int) {
		ctx, leave, err := guard.Admit(t.Context(), fmt.Sprint(i))
		kit.OK(t, err)
		defer leave()
		_, err = guard.Ask(ctx, "JDoe", rightPassword)
		if err != nil && !errors.Is(err, password.ErrNotSent) {
			counted.Add(1)
		}
	})
	kit.Equal(t, "right passwords counted as wrong", counted.Load(), 0)
}
