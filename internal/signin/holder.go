package signin

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strconv"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/secret"
)

const (
	// signOnErrorsAllowed is how often a session may come to one of EmpowHR's sign-on errors within signOnErrorWindow.
	// An old bookmark or a stale token comes once. A browser gives up at 20 redirects, which is 10 rounds of a loop.
	signOnErrorsAllowed = 4
	signOnErrorWindow   = time.Minute
)

// Holder is who holds a session. Its OPRID is empty unless the session is signed in.
type Holder struct {
	OPRID  string
	System bool
	Auth   account.Auth

	visit *Visit // with only what a db.Pass holds
}

// Label names the holder's session, as the audit record does.
func (h Holder) Label() string { return audit.SessionLabel(h.visit.session.ID) }

// Identity is the same for all of one session, and never for two accounts: a restore gives sessions' numbers out again.
func (h Holder) Identity() string { return strconv.FormatInt(int64(h.visit.User.ID), 10) + h.Label() }

// SignedInHolder says in one read who is signed in with a cookie. Looking is not activity.
func (s *Service) SignedInHolder(ctx context.Context, token secret.Token) (Holder, error) {
	if token == "" {
		return Holder{}, nil
	}
	v, err := s.readPass(ctx, func(tx *db.Tx) *db.Pass { return tx.SignedInSession(token.Digest()) })
	if err != nil || v.User == nil {
		return Holder{}, err
	}
	return Holder{OPRID: v.User.OPRID, System: v.User.System, Auth: v.Auth(), visit: v}, nil
}

// EndedSince says why a holder's session has ended, if it has. A renewed cookie makes no difference.
// EndedIdle means that nothing else has ended it.
func (s *Service) EndedSince(ctx context.Context, h Holder) (Reason, error) {
	v, err := s.readPass(ctx, func(tx *db.Tx) *db.Pass { return tx.SignedInSessionByID(h.visit.session.ID) })
	if v.session != nil && v.session.Ended == account.EndedIdle {
		return account.EndedSignOut, err // only signing out stores that
	}
	return v.Ended.Reason, err
}

func (s *Service) readPass(ctx context.Context, find func(*db.Tx) *db.Pass) (*Visit, error) {
	var pass *db.Pass
	err := s.Accounts.Store.Read(ctx, func(tx *db.Tx) error {
		pass = find(tx)
		return nil
	})
	if err != nil || pass == nil {
		return &Visit{Ended: EndedError{Reason: account.EndedTooOld}}, err // only an old session's row is swept
	}
	v := &Visit{
		User:      &pass.User,
		session:   &pass.Session,
		now:       db.At(s.Accounts.Clock()),
		idleLimit: s.Accounts.IdleLimit(),
	}
	v.Ended.Reason = v.ends().Reason(v.now)
	if v.Ended.Reason != "" {
		v.User = nil
	}
	return v, nil
}

// KeepsBeingRefused counts one arrival at a sign-on error of EmpowHR's, and reports whether they have become a loop.
// Tabs that are restored together come to different pages, so each page is counted apart.
func (s *Service) KeepsBeingRefused(ctx context.Context, h Holder, page string) (bool, error) {
	now := h.visit.now
	name := fmt.Sprintf("sign-on errors %s %.8x", h.Identity(), sha256.Sum256([]byte(page)))
	count, err := s.Accounts.Store.AddToSharedTally(ctx, name, now, now.Add(signOnErrorWindow))
	return count > signOnErrorsAllowed, err
}
