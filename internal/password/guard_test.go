package password_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"empowhr-mfa/internal/password"
	"empowhr-mfa/internal/test/kit"
)

// stuck answers nothing until it is released.
type stuck struct{ release chan struct{} }

func (stuck) Name() string                { return "stuck" }
func (stuck) Check(context.Context) error { return nil }

func (s stuck) Ask(context.Context, string, string) (password.Answer, error) {
	<-s.release
	return password.Answer{Verdict: password.Right}, nil
}

func TestTheQueueIsBoundedAndEmptiesAgain(t *testing.T) {
	var outcomes []string
	guard := password.NewGuard(
		stuck{},
		slog.New(slog.DiscardHandler),
		func(o string) { outcomes = append(outcomes, o) },
	)
	var leave func()
	var err error
	for i := range password.Queue {
		_, leave, err = guard.Admit(t.Context(), fmt.Sprint(i))
		kit.OK(t, err)
	}
	_, _, err = guard.Admit(t.Context(), "JDOE")
	kit.Is(t, "one more", err, password.ErrUnavailable)
	kit.Is(t, "one more", err, password.ErrNotSent)
	kit.Equal(t, "counted", fmt.Sprint(outcomes), "[busy]")
	leave()
	_, _, err = guard.Admit(t.Context(), "JDOE")
	kit.OK(t, err)
}

func TestOnlySoManyAskAtOnceAndTheRestAreNotSent(t *testing.T) {
	slow := stuck{make(chan struct{})}
	var unsent atomic.Int32
	guard := password.NewGuard(slow, slog.New(slog.DiscardHandler), func(string) {})
	guard.Deadline = 500 * time.Millisecond
	kit.Together(40, func(i int) {
		ctx, leave, _ := guard.Admit(t.Context(), fmt.Sprint(i))
		defer leave()
		_, err := guard.Ask(ctx, "JDOE", "password")
		if errors.Is(err, password.ErrNotSent) && unsent.Add(1) == 8 {
			close(slow.release)
		}
	})
	kit.Equal(t, "not sent", unsent.Load(), 8)
}

func TestABrowserThatHangsUpDoesNotCancelTheCheck(t *testing.T) {
	request, hangUp := context.WithCancel(t.Context())
	ctx, leave, err := password.NewGuard(stuck{}, slog.New(slog.DiscardHandler), func(string) {}).Admit(request, "JDOE")
	kit.OK(t, err)
	defer leave()
	hangUp()
	kit.OK(t, ctx.Err())
}

// patchy takes a while to refuse JDOE, and knows nobody else.
type patchy struct{ stuck }

const refusalTime = 50 * time.Millisecond

func (patchy) Ask(_ context.Context, oprid, _ string) (password.Answer, error) {
	if oprid == "JDOE" {
		time.Sleep(refusalTime)
	}
	return password.Answer{Verdict: password.Wrong, Unchecked: oprid != "JDOE"}, nil
}

func TestAnIDThatTheSourceLacksTakesAsLongAsAWrongPassword(t *testing.T) {
	guard := password.NewGuard(patchy{}, slog.New(slog.DiscardHandler), func(string) {})
	for _, oprid := range append([]string{"JDOE"}, slices.Repeat([]string{"NOBODY"}, 8)...) {
		began := time.Now()
		_, err := guard.Ask(t.Context(), oprid, "password")
		kit.OK(t, err)
		kit.Equal(t, oprid+" was answered early", time.Since(began) < refusalTime, false)
	}
}

// steady takes its time over each right password, and counts those that it was not given the time for.
type steady struct {
	stuck
	takes    time.Duration
	cutShort *atomic.Int32
}

func (s steady) Ask(ctx context.Context, _, _ string) (password.Answer, error) {
	select {
	case <-time.After(s.takes):
		return password.Answer{Verdict: password.Right}, nil
	case <-ctx.Done():
		s.cutShort.Add(1)
		return password.Answer{}, ctx.Err()
	}
}

func TestACrowdAtASlowSourceIsAnsweredOrNotSent(t *testing.T) {
	for seconds, wantRight := range map[time.Duration]int32{1: 200, 3: 96, 4: 64, 6: 32, 9: 32} {
		synctest.Test(t, func(t *testing.T) {
			var cutShort, right, unsent atomic.Int32
			source := steady{takes: seconds * time.Second, cutShort: &cutShort}
			guard := password.NewGuard(source, slog.New(slog.DiscardHandler), func(string) {})
			signIn := func(i int) {
				ctx, leave, err := guard.Admit(t.Context(), fmt.Sprint(i))
				kit.OK(t, err)
				defer leave()
				_, err = guard.Ask(ctx, "JDOE", "password")
				if err == nil {
					right.Add(1)
				} else if errors.Is(err, password.ErrNotSent) {
					unsent.Add(1)
				}
			}
			kit.Together(200, signIn)
			kit.Equal(t, "sent and cut short", cutShort.Load(), 0)
			kit.Equal(t, "right", right.Load(), wantRight)
			kit.Equal(t, "not sent", unsent.Load(), 200-wantRight)
			signIn(0)
			kit.Equal(t, "right, after the crowd", right.Load(), wantRight+1)
		})
	}
}
