package source_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"testing"
	"time"

	"empowhr-mfa/internal/source"
	"empowhr-mfa/internal/testkit"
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
		testkit.OK(t, err)
	}
	_, _, err = guard.Admit(t.Context())
	testkit.Is(t, "one more", err, source.ErrUnavailable)
	testkit.Is(t, "one more", err, source.ErrNotSent)
	testkit.Equal(t, "counted", fmt.Sprint(outcomes), "[busy]")
	leave()
	_, _, err = guard.Admit(t.Context())
	testkit.OK(t, err)
}

func TestOnlySoManyAskAtOnceAndTheRestAreNotSent(t *testing.T) {
	slow := stuck{make(chan struct{})}
	var unsent atomic.Int32
	guard := source.NewGuard(slow, slog.New(slog.DiscardHandler), func(string) {})
	guard.Deadline = 500 * time.Millisecond
	testkit.Together(40, func(int) {
		ctx, leave, _ := guard.Admit(t.Context())
		defer leave()
		_, err := guard.Ask(ctx, "JDOE", "password")
		if errors.Is(err, source.ErrNotSent) && unsent.Add(1) == 8 {
			close(slow.release)
		}
	})
	testkit.Equal(t, "not sent", unsent.Load(), 8)
}

func TestABrowserThatHangsUpDoesNotCancelTheCheck(t *testing.T) {
	request, hangUp := context.WithCancel(t.Context())
	ctx, leave, err := source.NewGuard(stuck{}, slog.New(slog.DiscardHandler), func(string) {}).Admit(request)
	testkit.OK(t, err)
	defer leave()
	hangUp()
	testkit.OK(t, ctx.Err())
}
