package monitor_test

import (
	"errors"
	"log/slog"
	"strings"
	"testing"

	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/test/kit"
)

func TestOnlyARequestsLinesCarryItsID(t *testing.T) {
	var written strings.Builder
	log := monitor.NewLog(&written, slog.LevelInfo)
	log.InfoContext(monitor.WithRequestID(t.Context(), "R7"), "within")
	log.InfoContext(t.Context(), "outside")
	kit.Contains(t, written.String(), `"msg":"within","request_id":"R7"}`, `"msg":"outside"}`)
}

func TestNothingLongIsLoggedWhole(t *testing.T) {
	var written strings.Builder
	long := strings.Repeat("x", 60_000)
	monitor.NewLog(&written, slog.LevelInfo).Info(long, "text", long, "error", errors.New(long), "short", "kept")
	kit.Equal(t, "under 7 kB", written.Len() < 7000, true)
	kit.Contains(t, written.String(), `"short":"kept"`)
}
