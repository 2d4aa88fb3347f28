// Package monitor is what operators watch: the structured log and the Prometheus metrics.
package monitor

import (
	"context"
	"io"
	"log/slog"
)

type requestKey struct{}

// WithRequestID marks everything logged under ctx as part of one request.
func WithRequestID(ctx context.Context, id string) context.Context {
	return context.WithValue(ctx, requestKey{}, id)
}

// RequestID returns the mark, or nothing.
func RequestID(ctx context.Context) string {
	id, _ := ctx.Value(requestKey{}).(string)
	return id
}

// NewLog writes JSON lines.
func NewLog(w io.Writer, level slog.Level) *slog.Logger {
	return slog.New(withRequest{slog.NewJSONHandler(w, &slog.HandlerOptions{Level: level, ReplaceAttr: clip})})
}

// longestValue has room for the top of a stack trace.
const longestValue = 2000

// clip shortens a long message or error, since libraries quote what a stranger sent, as for a TLS handshake.
func clip(_ []string, attr slog.Attr) slog.Attr {
	var text string
	switch attr.Value.Kind() {
	case slog.KindString:
		text = attr.Value.String()
	case slog.KindAny:
		if err, is := attr.Value.Any().(error); is {
			text = err.Error()
		}
	default:
	}
	if len(text) > longestValue {
		attr.Value = slog.StringValue(text[:longestValue] + "…")
	}
	return attr
}

type withRequest struct{ slog.Handler }

func (h withRequest) Handle(ctx context.Context, record slog.Record) error {
	id := RequestID(ctx)
	if id != "" {
		record.AddAttrs(slog.String("request_id", id))
	}
	return h.Handler.Handle(ctx, record)
}
