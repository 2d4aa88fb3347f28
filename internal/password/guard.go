package password

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"
)

const (
	// Deadline is the longest that a sign-in waits for the source, its time in the queue included.
	Deadline = 10 * time.Second
	// Queue is how many sign-ins may wait on the source. The next is refused at once.
	Queue = 256

	atOnce = 32
	// firstGuess stands for the source's speed until a wrong password has been timed.
	firstGuess  = 250 * time.Millisecond
	timingsKept = 16
	// An outage is taken to last this long after the last sign of it.
	outageMemory = 30 * time.Second
)

// ErrUnavailable means that the source gave no answer to go by. The cause has been logged.
var ErrUnavailable = errors.New("passwords cannot be checked just now")

// Guard gives a source a deadline and a bounded queue, and logs and counts how it does.
type Guard struct {
	Source
	// Deadline starts as the constant.
	Deadline time.Duration

	log      *slog.Logger
	count    func(outcome string)
	admitted chan struct{}
	asking   chan struct{}

	mu        sync.Mutex
	timings   []time.Duration // of the latest wrong passwords
	lastFault time.Time       // zero once an answer has come since
	faultTook time.Duration
}

// NewGuard guards a source. count is told of each check: its verdict, or else "error" or "busy".
func NewGuard(source Source, log *slog.Logger, count func(outcome string)) *Guard {
	return &Guard{
		Source:   source,
		Deadline: Deadline,
		log:      log,
		count:    count,
		admitted: make(chan struct{}, Queue),
		asking:   make(chan struct{}, atOnce),
	}
}

// Admit takes a place in the queue, and starts the deadline. The caller calls leave when it is done.
//
// A browser that hangs up does not cancel the check, as the first click of a double click would: the password may
// have reached the source, and only its answer can give the attempt back.
func (g *Guard) Admit(ctx context.Context) (admitted context.Context, leave func(), err error) {
	select {
	case g.admitted <- struct{}{}:
	default:
		return nil, nil, g.Busy(ctx, errors.New("its queue is full"))
	}
	admitted, cancel := context.WithTimeout(context.WithoutCancel(ctx), g.Deadline)
	return admitted, func() {
		cancel()
		<-g.admitted
	}, nil
}

// Busy logs and counts a check that was given up before its turn came.
func (g *Guard) Busy(ctx context.Context, cause error) error {
	g.count("busy")
	g.log.ErrorContext(ctx, "the password source is too slow", "source", g.Name(), "error", cause)
	return fmt.Errorf("%w: %w", ErrUnavailable, ErrNotSent)
}

// Ask asks the source, with a context from Admit. Any error is ErrUnavailable, and may be ErrNotSent too.
func (g *Guard) Ask(ctx context.Context, oprid, password string) (Answer, error) {
	select {
	case g.asking <- struct{}{}:
		defer func() { <-g.asking }()
	case <-ctx.Done():
		return Answer{}, g.Busy(ctx, errors.New("the deadline passed in its queue"))
	}
	began := time.Now()
	answer, err := g.Source.Ask(ctx, oprid, password)
	g.remember(answer, err, time.Since(began))
	if err != nil {
		g.count("error")
		g.log.ErrorContext(ctx, "the password source failed", "source", g.Name(), "error", err,
			"operator_action", "run `empowhr-mfa doctor`")
		return Answer{}, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	g.count(string(answer.Verdict))
	if answer.Unchecked {
		_ = g.Pretend(ctx, began) // only the time is borrowed, since the source did answer
	}
	return answer, nil
}

func (g *Guard) remember(answer Answer, err error, took time.Duration) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if err != nil {
		g.lastFault = time.Now()
		g.faultTook = took
		return
	}
	g.lastFault = time.Time{}
	// A right password's time is only a stand-in, until a wrong one has been seen.
	if !answer.Unchecked && (answer.Verdict == Wrong || len(g.timings) == 0) {
		g.timings = append(g.timings, took)
		g.timings = g.timings[max(0, len(g.timings)-timingsKept):]
	}
}

// Pretend takes as long, since began, as asking would have, and fails if asking would have. It is for an ID that is
// never sent, which must not be told apart from one that is.
func (g *Guard) Pretend(ctx context.Context, began time.Time) error {
	took, down := g.usual()
	select {
	case <-time.After(time.Until(began.Add(took))):
	case <-ctx.Done():
	}
	if down {
		return ErrUnavailable
	}
	return nil
}

func (g *Guard) usual() (took time.Duration, down bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	switch {
	case time.Since(g.lastFault) < outageMemory:
		return g.faultTook, true
	case len(g.timings) == 0:
		return firstGuess, false
	}
	return g.timings[rand.IntN(len(g.timings))], false
}
