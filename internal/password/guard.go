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
	// placesEach is how much of the queue one User ID may hold. Its further sign-ins wait outside.
	placesEach = 8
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
	timings   []time.Duration  // of the latest wrong passwords
	latest    []time.Duration  // of the latest checks of any outcome
	lines     map[string]*line // by User ID, while anyone is in one
	lastFault time.Time        // zero once an answer has come since
	faultTook time.Duration
}

// line is one User ID's sign-ins.
type line struct {
	places chan struct{}
	length int // those with a place, and those who wait for one
}

// NewGuard guards a source. count is told of each check: its verdict, or else "error" or "busy".
func NewGuard(source Source, log *slog.Logger, count func(outcome string)) *Guard {
	return &Guard{
		Source:   source,
		Deadline: Deadline,
		log:      log,
		count:    count,
		lines:    map[string]*line{},
		admitted: make(chan struct{}, Queue),
		asking:   make(chan struct{}, atOnce),
	}
}

// Admit starts the deadline, and takes a place in the queue for a User ID, known or not. The caller calls leave when it
// is done.
//
// A browser that hangs up does not cancel the check, as the first click of a double click would: the password may
// have reached the source, and only its answer can give the attempt back.
func (g *Guard) Admit(ctx context.Context, id string) (admitted context.Context, leave func(), err error) {
	admitted, cancel := context.WithTimeout(context.WithoutCancel(ctx), g.Deadline)
	leaveLine, err := g.awaitPlace(admitted, id)
	if err != nil {
		cancel()
		return nil, nil, g.Busy(ctx, err)
	}
	select {
	case g.admitted <- struct{}{}:
	default:
		cancel()
		leaveLine()
		return nil, nil, g.Busy(ctx, errors.New("its queue is full"))
	}
	return admitted, func() {
		cancel()
		<-g.admitted
		leaveLine()
	}, nil
}

func (g *Guard) awaitPlace(ctx context.Context, id string) (leave func(), err error) {
	own, length := g.lengthen(id, 1)
	if length <= Queue {
		select {
		case own.places <- struct{}{}:
			return func() {
				<-own.places
				g.lengthen(id, -1)
			}, nil
		case <-ctx.Done():
		}
	}
	g.lengthen(id, -1)
	return nil, errors.New("too many sign-ins are waiting for one User ID")
}

func (g *Guard) lengthen(id string, by int) (own *line, length int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	own = g.lines[id]
	if own == nil {
		own = &line{places: make(chan struct{}, placesEach)}
		g.lines[id] = own
	}
	own.length += by
	if own.length == 0 {
		delete(g.lines, id)
	}
	return own, own.length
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
	if deadline, set := ctx.Deadline(); set {
		ctx = context.WithValue(ctx, sendByKey{}, deadline.Add(-g.timeNeeded()))
	}
	if err := CheckTime(ctx); err != nil {
		return Answer{}, g.Busy(ctx, err)
	}
	began := time.Now()
	answer, err := g.Source.Ask(ctx, oprid, password)
	if errors.Is(err, errLate) {
		return Answer{}, g.Busy(ctx, err)
	}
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

type sendByKey struct{}

var errLate = fmt.Errorf("%w: too little time was left for an answer", ErrNotSent)

// CheckTime refuses to go on with a check that has waited too long. A source asks after any slow step of its own, just
// before it sends the password.
func CheckTime(ctx context.Context) error {
	if sendBy, set := ctx.Value(sendByKey{}).(time.Time); set && time.Now().After(sendBy) {
		return errLate
	}
	return nil
}

// timeNeeded is the least time worth sending a password with, since one that gets no answer counts as wrong. It is a
// little over the slowest of late, and always leaves room for one that has not had to wait.
func (g *Guard) timeNeeded() time.Duration {
	g.mu.Lock()
	defer g.mu.Unlock()
	needed := g.Deadline / 4
	for _, took := range g.latest {
		needed = max(needed, took+took/4)
	}
	return min(needed, g.Deadline-g.Deadline/10)
}

func keep(timings []time.Duration, took time.Duration) []time.Duration {
	return append(timings[max(0, len(timings)+1-timingsKept):], took)
}

func (g *Guard) remember(answer Answer, err error, took time.Duration) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !answer.Unchecked && !errors.Is(err, ErrNotSent) {
		g.latest = keep(g.latest, took)
	}
	if err != nil {
		g.lastFault = time.Now()
		g.faultTook = took
		return
	}
	g.lastFault = time.Time{}
	// A right password's time is only a stand-in, until a wrong one has been seen.
	if !answer.Unchecked && (answer.Verdict == Wrong || len(g.timings) == 0) {
		g.timings = keep(g.timings, took)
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
