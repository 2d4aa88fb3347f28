package helpdesk

import (
	"context"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/phone/delivery"
)

const (
	searchPage = 20
	// maxSearchPages bounds a search's cost. Past it, a longer query is quicker for the agent too.
	maxSearchPages = 25
	// termsEach bounds the terms read for each person wanted. One person can match by several, or be hidden from NCC.
	termsEach = 16
	// commonest bounds the names that are read for one word. A million people have about 10,000 Smiths.
	commonest = 100_000
)

// Found is a page of people.
type Found struct {
	Users []account.User
	More  bool // there is a next page
	Total int  // zero where it was not counted
}

// Search finds people by the beginning of their OPRID, name, email or employee ID, or by a whole phone number. Pages
// count from 1. It reads only as far as the page asked for, or through the names that have the rarest word.
func (s *Service) Search(ctx context.Context, actor account.Actor, query string, page int) (found Found, err error) {
	if err := account.WithinLength("q", "The search", query, account.MaxEmail); err != nil {
		return found, err
	}
	if page < 1 || page > maxSearchPages {
		return found, account.Refuse("q", "Type more, to narrow the search.")
	}
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		actor, err := Authorize(tx, actor, account.NCC, account.Auditor)
		if err != nil {
			return err
		}
		end := page * searchPage
		users := matches(tx, actor, query, end+1)
		found = Found{Users: users[min(end-searchPage, len(users)):min(end, len(users))], More: len(users) > end}
		return nil
	})
	if err == nil && (len(found.Users) > 0 || account.OneLine(query) != "") {
		err = s.recordLook(ctx, actor, searching(query, found.Users))
	}
	if err != nil {
		return Found{}, err
	}
	return found, nil
}

// matches lists about the first so many people that the actor may see: the very OPRID typed, then the holders of
// that employee ID or phone number, then by matching term.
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
	whole := tx.DB.UsersByTerms(account.EmplIDSpellings(query))
	if number, err := phone.Parse(query); err == nil {
		whole = append(whole, tx.DB.UsersOfNumber(delivery.NumberHash(tx, number))...)
	}
	var ids []db.UserID
	for _, user := range whole[:min(len(whole), wanted*termsEach)] {
		ids = append(ids, user.ID)
	}
	take(ids)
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
	if words := account.SearchWords(query); len(users) < wanted && len(words) > 1 {
		take(withAllWords(tx, words, wanted*termsEach))
	}
	return users
}

// withAllWords finds names that have the words in any order, and others between. Each word of a name begins a term that
// holds the rest, so it reads the terms of the rarest word alone.
func withAllWords(tx *account.Transaction, words []string, limit int) []db.UserID {
	i := rarest(tx, words)
	return tx.DB.TermHoldersWith(words[i], slices.Delete(slices.Clone(words), i, i+1), commonest, limit)
}

// rarest picks a word to within a factor of ten, so that it never counts far past the rarest.
func rarest(tx *account.Transaction, words []string) int {
	for most := 100; most <= commonest; most *= 10 {
		if i := slices.IndexFunc(words, func(word string) bool { return tx.DB.CountTerms(word, most) < most }); i >= 0 {
			return i
		}
	}
	return 0
}
