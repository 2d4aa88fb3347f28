package policy

import (
	"testing"
	"time"
)

func TestWords(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{Count(0, "row"), "0 rows"},
		{Count(1, "row"), "1 row"},
		{Span(10 * time.Minute), "10 minutes"},
		{Span(90 * time.Minute), "90 minutes"},
		{Span(90 * time.Second), "90 seconds"},
		{Span(time.Hour), "one hour"},
		{Span(12 * time.Hour), "12 hours"},
		{Span(Day), "a day"},
		{Span(7 * Day), "7 days"},
		{Minutes(time.Second), "1 minute"},
		{Minutes(time.Minute + time.Millisecond), "2 minutes"},
		{Seconds(1500 * time.Millisecond), "2 seconds"},
		{Size(64 << 10), "64 KiB"},
		{Size(256 << 20), "256 MiB"},
		{Spelled(10), "ten"},
		{Spelled(11), "11"},
		{Opening(2), "Two"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}
