package delivery

import (
	"sync"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/phone"
)

// After failuresInARow, a carrier goes to the end of the line for passOverFor.
const (
	failuresInARow = 3
	passOverFor    = time.Minute
)

// route is one carrier's texts or its calls. Either can fail while the other works.
type route struct {
	carrier string
	channel db.Channel
}

func routeOf(message *db.Message) route { return route{message.Carrier, message.Channel} }

// streak is a run of failures.
type streak struct {
	failures int
	until    db.Instant // the route is passed over before this
}

// fail reports whether this failure is the one that makes the run too long.
func (s *streak) fail(now db.Instant) bool {
	s.failures++
	if s.failures >= failuresInARow {
		s.until = now.Add(passOverFor)
	}
	return s.failures == failuresInARow
}

// streaks keeps a carrier's answers apart from its later news, since one with an unregistered sender takes every
// message and then loses it.
type streaks struct{ answers, news streak }

// health is what this process has seen of the carriers. It only orders them, so a restart may forget it.
type health struct {
	mu     sync.Mutex
	routes map[route]*streaks
}

// of needs the lock.
func (h *health) of(way route) *streaks {
	if h.routes == nil {
		h.routes = map[route]*streaks{}
	}
	if h.routes[way] == nil {
		h.routes[way] = &streaks{}
	}
	return h.routes[way]
}

func (h *health) passedOver(way route, now db.Instant) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	seen := h.of(way)
	return now < max(seen.answers.until, seen.news.until)
}

// trying keeps others off a route that was failing while one message finds out whether it still is.
func (h *health) trying(way route, now db.Instant) {
	h.mu.Lock()
	defer h.mu.Unlock()
	answers := &h.of(way).answers
	if answers.failures >= failuresInARow {
		answers.until = max(answers.until, now.Add(phone.SendDeadline))
	}
}

// answered notes a carrier's answer, and reports whether the route has just begun to be passed over.
func (h *health) answered(way route, delivery phone.Delivery, now db.Instant) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	seen := h.of(way)
	if delivery.StopsEveryone() {
		return seen.answers.fail(now)
	}
	seen.answers = streak{}
	return false
}

// heard does the same for later news.
func (h *health) heard(way route, delivery phone.Delivery, now db.Instant) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	seen := h.of(way)
	if delivery.StopsEveryone() {
		return seen.news.fail(now)
	}
	if delivery.State == phone.Delivered {
		seen.news = streak{}
	}
	return false
}
