package source_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"empowhr-mfa/internal/source"
	"empowhr-mfa/internal/test/kit"
)

// stuck answers nothing until it is released.
type stuck struct{ release chan struct{} }

func (stuck) Name() string                { return "stuck" }
func (stuck) Check(context.Context) error { return nil }

func (s stuck) Ask(context.Context, string, string) (source.Answer, error) {
	<-s.release
	return source.Answer{Verdict: source.Right}, nil
}

func TestTheQueueIsBoundedAndEmptiesAgain(t *testing.T) {
	var outcomes []string
	guard := source.NewGuard(stuck{}, slog.New(slog.DiscardHandler), func(o string) { outcomes = append(outcomes, o) })
	var leave func()
	var err error
	for range source.Queue {
		_, leave, err = guard.Admit(t.Context())
		kit.OK(t, err)
	}
	_, _, err = guard.Admit(t.Context())
	kit.Is(t, "one more", err, source.ErrUnavailable)
	kit.Is(t, "one more", err, source.ErrNotSent)
	kit.Equal(t, "counted", fmt.Sprint(outcomes), "[busy]")
	leave()
	_, _, err = guard.Admit(t.Context())
	kit.OK(t, err)
}

func TestOnlySoManyAskAtOnceAndTheRestAreNotSent(t *testing.T) {
	slow := stuck{make(chan struct{})}
	var unsent atomic.Int32
	guard := source.NewGuard(slow, slog.New(slog.DiscardHandler), func(string) {})
	guard.Deadline = 500 * time.Millisecond
	kit.Together(40, func(int) {
		ctx, leave, _ := guard.Admit(t.Context())
		defer leave()
		_, err := guard.Ask(ctx, "JDOE", "password")
		if errors.Is(err, source.ErrNotSent) && unsent.Add(1) == 8 {
			close(slow.release)
		}
	})
	kit.Equal(t, "not sent", unsent.Load(), 8)
}

func TestABrowserThatHangsUpDoesNotCancelTheCheck(t *testing.T) {
	request, hangUp := context.WithCancel(t.Context())
	ctx, leave, err := source.NewGuard(stuck{}, slog.New(slog.DiscardHandler), func(string) {}).Admit(request)
	kit.OK(t, err)
	defer leave()
	hangUp()
	kit.OK(t, ctx.Err())
}

// patchy takes a while to refuse JDOE, and knows nobody else.
type patchy struct{ stuck }

const refusalTime = 50 * time.Millisecond

func (patchy) Ask(_ context.Context, oprid, _ string) (source.Answer, error) {
	if oprid == "JDOE" {
		time.Sleep(refusalTime)
	}
	return source.Answer{Verdict: source.Wrong, Unchecked: oprid != "JDOE"}, nil
}

func TestAnIDThatTheSourceLacksTakesAsLongAsAWrongPassword(t *testing.T) {
	guard := source.NewGuard(patchy{}, slog.New(slog.DiscardHandler), func(string) {})
	for _, oprid := range append([]string{"JDOE"}, slices.Repeat([]string{"NOBODY"}, 8)...) {
		began := time.Now()
		_, err := guard.Ask(t.Context(), oprid, "password")
		kit.OK(t, err)
		kit.Equal(t, oprid+" was answered early", time.Since(began) < refusalTime, false)
	}
}
