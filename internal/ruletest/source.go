package ruletest

import (
	"context"
	"slices"
	"sync"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/source"
)

// SourcePassword is everyone's at a Source, and has what a normalising reader would change.
const SourcePassword = " Cafe\u0301 at the source "

// Source is an outside keeper of passwords that remembers who was asked about.
type Source struct {
	mu    sync.Mutex
	asked []string
	reply func(ctx context.Context, right bool) (source.Answer, error)
}

// UseSource makes the portal's passwords an outside source's.
func (p *Portal) UseSource() *Source {
	s := &Source{}
	guard := source.NewGuard(s, p.Factors.Log, func(string) {})
	p.Accounts.Passwords = account.PasswordPolicy{Outside: true, Source: guard}
	return s
}

// Name is not that of any real source.
func (*Source) Name() string { return "sample" }

// Check finds nothing wrong.
func (*Source) Check(context.Context) error { return nil }

// Ask answers truthfully, unless told how to reply.
func (s *Source) Ask(ctx context.Context, oprid, password string) (source.Answer, error) {
	s.mu.Lock()
	s.asked = append(s.asked, oprid)
	reply := s.reply
	s.mu.Unlock()
	if reply != nil {
		return reply(ctx, password == SourcePassword)
	}
	return Truth(password == SourcePassword), nil
}

// Truth is a plain source's answer.
func Truth(right bool) source.Answer {
	if right {
		return source.Answer{Verdict: source.Right}
	}
	return source.Answer{Verdict: source.Wrong}
}

// Reply sets how the source answers. Nil is the truth, at once.
func (s *Source) Reply(reply func(ctx context.Context, right bool) (source.Answer, error)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.reply = reply
}

// Asked lists the IDs that were sent, in order.
func (s *Source) Asked() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.asked)
}
