package signin

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
)

const (
	// mostOpenings bounds what one server records of one session. A day's work comes to a few dozen.
	mostOpenings = 200
	// sessionsRemembered bounds each of the two generations in openings.
	sessionsRemembered = 20_000
)

// Opening is a request to one of EmpowHR's components.
type Opening struct {
	Component string
	Post      bool
	// Sensitive is recorded even past the cap, or a thief could hide it behind made-up names.
	Sensitive bool
}

// openings remembers what each session's audit events already say. Forgetting only repeats an event.
type openings struct {
	mu            sync.Mutex
	recent, older map[sessionKey]*recorded
}

// sessionKey has the time too, since a database that is rolled back gives sessions' numbers out again.
type sessionKey struct {
	id    db.SessionID
	user  db.UserID
	began db.Instant
}

// recorded is one session's. Its lock is held while an event is written, so that no request goes on ahead of its event.
type recorded struct {
	mu     sync.Mutex
	seen   map[Opening]bool
	capped bool
}

func (o *openings) of(session sessionKey) *recorded {
	o.mu.Lock()
	defer o.mu.Unlock()
	if known := o.recent[session]; known != nil {
		return known
	}
	if o.recent == nil || len(o.recent) >= sessionsRemembered {
		o.older, o.recent = o.recent, map[sessionKey]*recorded{}
	}
	o.recent[session] = cmp.Or(o.older[session], &recorded{seen: map[Opening]bool{}})
	return o.recent[session]
}

// NoteHolderActive starts a holder's idle time again.
func (s *Service) NoteHolderActive(ctx context.Context, h Holder) error {
	return s.NoteActivity(ctx, h.visit)
}

// NoteOpenings comes before a request is passed to EmpowHR. The first time that a session opens a component, or posts
// to it, is an audit event. After an error the request must not go on.
func (s *Service) NoteOpenings(ctx context.Context, h Holder, address string, opened []Opening) error {
	for _, opening := range opened {
		if err := s.noteOpening(ctx, h.visit, address, opening); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) noteOpening(ctx context.Context, v *Visit, address string, opening Opening) error {
	r := s.opened.of(sessionKey{v.session.ID, v.User.ID, v.session.CreatedAt})
	r.mu.Lock()
	defer r.mu.Unlock()
	overCap := len(r.seen) >= mostOpenings && !opening.Sensitive
	if r.seen[opening] || overCap && r.capped {
		return nil
	}
	err := s.Accounts.CommitForAccount(ctx, v.Actor(address), func(tx *account.Transaction) error {
		switch {
		case overCap:
			tx.Record(
				audit.ComponentsCapped,
				v.User,
				fmt.Sprintf("This session has had %d recorded. Only strong pages now are.", mostOpenings),
			)
		case opening.Post:
			tx.Record(audit.ComponentPosted, v.User, opening.Component)
		default:
			tx.Record(audit.ComponentOpened, v.User, opening.Component)
		}
		return nil
	})
	switch {
	case err != nil:
	case overCap:
		r.capped = true
	default:
		r.seen[opening] = true
	}
	return err
}
