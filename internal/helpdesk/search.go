package helpdesk

import (
	"context"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
)

const (
	searchPage = 20
	// maxSearchPages bounds a search's cost. Past it, a longer query is quicker for the agent too.
	maxSearchPages = 25
	// termsEach bounds the terms read for each person wanted. One person can match by several, or be hidden from NCC.
	termsEach = 16
)

// Found is a page of people.
type Found struct {
	Users []account.User
	More  bool // there is a next page
	Total int  // zero where it was not counted
}

// Search finds people by the beginning of their OPRID, name, email or employee ID. Pages count from 1. It reads only
// as far as the page asked for, so it costs the same however many people match.
func (s *Service) Search(ctx context.Context, actor account.Actor, query string, page int) (found Found, err error) {
	if err := account.WithinLength("q", "The search", query, account.MaxEmail); err != nil {
		return found, err
	}
	if page < 1 || page > maxSearchPages {
		return found, account.Refuse("q", "Type more, to narrow the search.")
	}
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		actor, err := Authorize(tx, actor, account.NCC)
		if err != nil {
			return err
		}
		end := page * searchPage
		users := matches(tx, actor, query, end+1)
		found = Found{Users: users[min(end-searchPage, len(users)):min(end, len(users))], More: len(users) > end}
		return nil
	})
	return found, err
}

// matches lists about the first so many people that the actor may see: the very OPRID typed, then by matching term.
func matches(tx *account.Transaction, actor account.Actor, query string, wanted int) (users []account.User) {
	seen := map[db.UserID]bool{}
	take := func(ids []db.UserID) {
		ids = slices.DeleteFunc(ids, func(id db.UserID) (before bool) {
			before = seen[id]
			seen[id] = true
			return before
		})
		if len(ids) == 0 {
			return
		}
		listed := slices.DeleteFunc(tx.DB.Listed(ids), func(u account.User) bool { return !maySee(actor, &u) })
		slices.SortFunc(listed, func(x, y account.User) int {
			return slices.Index(ids, x.ID) - slices.Index(ids, y.ID)
		})
		users = append(users, listed...)
	}
	exact := tx.DB.UserByKey(account.Key(query))
	if exact != nil {
		take([]db.UserID{exact.ID})
	}
	for _, prefix := range account.SearchPrefixes(query) {
		for limit := wanted; len(users) < wanted && limit <= wanted*termsEach; limit *= 2 {
			ids := tx.DB.TermHolders(prefix, limit)
			all := len(ids) < limit
			take(ids)
			if all {
				break
			}
		}
	}
	return users
}
