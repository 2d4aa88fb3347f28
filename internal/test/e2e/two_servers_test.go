package e2e

import (
	"sync/atomic"

	"empowhr-mfa/internal/cli"
)

// pair is a site's second server, which shares nothing with the first but the database.
type pair struct {
	second   atomic.Pointer[cli.Portal]
	requests atomic.Int64
}

// twoServers makes a site on PostgreSQL send its requests to two servers in turn. SQLite is for one server.
func twoServers(s *site) { s.pair = &pair{} }

func (s *site) paired() bool { return s.pair != nil && s.data.DatabaseURL != "" }

func (s *site) startSecondServer() {
	if !s.paired() {
		return
	}
	second := s.newPortal()
	s.pair.second.Store(second)
	s.t.Cleanup(func() { ok(s.t, second.Accounts.Store.Close()) })
}

func (s *site) nextServer() *cli.Portal {
	if s.paired() && s.pair.requests.Add(1)%2 == 0 {
		return s.pair.second.Load()
	}
	return s.portal.Load()
}
