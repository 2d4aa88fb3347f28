package helpdesk

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/mail"
)

const (
	// PageSize is how many people a page of results lists.
	PageSize = 20
	// searchDepth bounds a search, so that it costs the same however many people share a name.
	searchDepth = 200
	recent      = 15
)

// Found is a page of search results.
type Found struct {
	Users []account.User
	Total int
	More  bool // there are matches beyond Total; a longer query finds them
}

// Search finds people by the beginning of their OPRID, name, email or employee ID. Pages count from 1.
func (s *Service) Search(ctx context.Context, actor account.Actor, query string, page int) (found Found, err error) {
	if err := account.WithinLength("q", "The search", query, account.MaxEmail); err != nil {
		return found, err
	}
	err = s.Accounts.View(ctx, func(a *account.Action) error {
		actor, err := Authorize(a, actor, account.NCC)
		if err != nil {
			return err
		}
		var users []account.User
		for _, prefix := range account.SearchPrefixes(query) {
			matches, more := a.UsersByTerm(prefix, searchDepth)
			users, found.More = append(users, matches...), found.More || more
		}
		users = slices.DeleteFunc(users, func(u account.User) bool { return !maySee(actor, &u) })
		sortMatches(users, account.Key(query))
		users = slices.CompactFunc(users, func(a, b account.User) bool { return a.ID == b.ID })
		first := min((min(max(page, 1), len(users)+1)-1)*PageSize, len(users))
		found.Users, found.Total = users[first:min(first+PageSize, len(users))], len(users)
		return nil
	})
	return found, err
}

// sortMatches puts the very OPRID that was typed first, and the rest by name.
func sortMatches(users []account.User, key string) {
	rank := func(u *account.User) int {
		if u.Key == key {
			return 0
		}
		return 1
	}
	slices.SortFunc(users, func(a, b account.User) int {
		return cmp.Or(rank(&a)-rank(&b), strings.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID))
	})
}

// File is what the help desk sees of one person. It holds no code, key or whole phone number in the clear.
type File struct {
	User       *account.User
	Status     string
	Warnings   []string // locks, holds and failed notices: what the caller is probably ringing about
	Methods    []factor.Method
	Events     []db.Event
	Deliveries []Delivery
	Browsers   int

	Own, Exempt, CanReset, CanReplacePassword, CanUnlock, CanInvite bool
}

// Open returns a person's file.
func (s *Service) Open(ctx context.Context, actor account.Actor, oprid string) (file File, err error) {
	err = s.Accounts.View(ctx, func(a *account.Action) error {
		user, err := target(a, actor, account.NCC, oprid)
		if err != nil {
			return err
		}
		methods, messages := a.Methods(user.ID), a.RecentMessages(user.ID, recent)
		file = File{
			User: user, Methods: methods, Status: status(a, user, methods), Warnings: warnings(a, user, methods),
			Events: a.Events(db.EventFilter{Subject: user.OPRID}, recent), Browsers: len(a.SignedInSessions(user)),
			Own: user.ID == actor.ID, Exempt: a.Now < user.ExemptUntil, CanUnlock: restrained(user, a.Now),
			CanInvite: len(methods) == 0 && a.NoPasswordLink(user) == nil,
		}
		file.CanReplacePassword = user.PasswordHash != "" && !user.System && !user.Disabled && !account.NeedsPIV(user, a.Now)
		file.CanReset = len(methods) > 0 || file.CanReplacePassword && user.Hold == db.HoldReported
		for i := range file.Methods {
			file.Methods[i].Name = "" // the user's own words, which may be a whole phone number
		}
		for _, message := range messages {
			file.Deliveries = append(file.Deliveries, describe(message))
		}
		return nil
	})
	return file, err
}

func status(a *account.Action, user *account.User, methods []factor.Method) string {
	switch {
	case user.Disabled:
		return "Disabled"
	case user.System:
		return "System account: password only"
	case account.NeedsPIV(user, a.Now):
		return "PIV-enabled: signs in through eAuth"
	case len(methods) > 0:
		return "Enrolled"
	case user.PasswordHash != "":
		return "Not yet enrolled: sets up a method at the next sign-in"
	case a.LastLink(user.ID, db.LinkInvite, a.Now) != nil:
		return "Not yet enrolled: invited to choose a password"
	}
	return "Not yet enrolled: has no password and no open invitation"
}

func warnings(a *account.Action, user *account.User, methods []factor.Method) []string {
	var all []string
	warn := func(when bool, format string, args ...any) {
		if when {
			all = append(all, fmt.Sprintf(format, args...))
		}
	}
	warn(user.Hold == db.HoldReported, `Held: the user reported "This wasn't me". Someone else may know the password, so reset with a new password before they sign in again.`)
	warn(user.Hold == db.HoldLocks, "Held: the second step was locked 5 times in a row. Whoever tried knows the password.")
	warn(a.Now < user.CodeLockedUntil, "Second step locked until %s.", mail.Central(user.CodeLockedUntil.Time()))
	warn(a.Now < user.PasswordLockedUntil, "Password sign-in locked until %s.", mail.Central(user.PasswordLockedUntil.Time()))
	warn(user.CodeFailures > 0, "%s at the second step.", account.Count(user.CodeFailures, "failed attempt"))
	warn(a.Now < user.ExemptUntil, "PIV exemption until %s.", mail.Central(user.ExemptUntil.Time()))
	warn(user.PIV && user.EAuthID == "", "No eAuth ID is stored, so this user cannot sign in with a PIV card yet.")
	for _, method := range methods {
		warn(method.NumberHash != nil && a.Consent(method.NumberHash).OptedOut, "%s has opted out of texts. %s", method.Label, phone.OptedOut.Advice())
	}
	failed := a.FailedEmails(user.ID)
	warn(failed > 0, "%s could not be delivered. Check the address with the user.", account.Count(failed, "email"))
	return all
}
