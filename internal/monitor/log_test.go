package monitor_test

import (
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
