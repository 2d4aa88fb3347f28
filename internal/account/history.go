package account

import (
	"cmp"
	"math"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/audit"
)

// tenures lists the User IDs that a person has had, ending with the present one.
func (tx *Transaction) tenures(user *User) []db.Tenure {
	former := tx.DB.FormerOPRIDs(user.ID)
	present := db.Tenure{OPRID: user.OPRID, Since: user.CreatedAt, Until: math.MaxInt64}
	if len(former) > 0 {
		present.Since = former[len(former)-1].Until
	}
	return append(former, present)
}

// HolderAt is the account that an event of that time means by a User ID. It is nil if that has been reissued since.
func (tx *Transaction) HolderAt(oprid string, at db.Instant) *User {
	if renamed := tx.DB.FormerHolder(oprid, at); renamed != nil {
		return renamed
	}
	user := tx.DB.UserByKey(Key(oprid))
	if user == nil {
		return nil
	}
	if tenures := tx.tenures(user); at < tenures[len(tenures)-1].Since {
		return nil
	}
	return user
}

// History asks for the events about a person: under each User ID that they have had, while they had it.
func (tx *Transaction) History(user *User) db.EventQuery {
	query := db.EventQuery{Tenures: tx.tenures(user)}
	for _, tenure := range query.Tenures {
		query.Subjects = append(query.Subjects, tenure.OPRID)
	}
	query.Subjects = distinct(query.Subjects)
	return query
}

// FollowRenames widens a query by the events that its subjects and its actor have under their former User IDs.
func (tx *Transaction) FollowRenames(query db.EventQuery) db.EventQuery {
	if actor := tx.DB.UserByKey(Key(query.Actor)); actor != nil {
		present := func(tenure db.Tenure) bool { return tenure.OPRID == query.Actor }
		query.ActorWas = slices.DeleteFunc(tx.DB.FormerOPRIDs(actor.ID), present)
	}
	asked := distinct(slices.Clone(query.Subjects))
	isAsked := func(oprid string) bool {
		_, found := slices.BinarySearch(asked, oprid)
		return found
	}
	if len(asked) == 0 {
		return query
	}
	for _, oprid := range tx.DB.RenamedAccounts() {
		if !isAsked(oprid) {
			continue
		}
		for _, tenure := range tx.DB.FormerOPRIDs(tx.DB.UserByKey(Key(oprid)).ID) {
			if !isAsked(tenure.OPRID) {
				query.Subjects = append(query.Subjects, tenure.OPRID)
				query.Tenures = append(query.Tenures, tenure)
			}
		}
	}
	return query
}

// RecentEvents lists what last happened to a person, newest first. It leaves out who browsed where.
func (tx *Transaction) RecentEvents(user *User, limit int) []db.Event {
	query := tx.History(user)
	query.Except = audit.Browsing
	return tx.DB.NewestEvents(query, limit)
}

// RecentSignIns lists a person's last completed sign-ins, newest first, and among them as many of the last failed
// second steps. Each kind has its own limit, so that failing on purpose pushes no sign-in off the list.
func (tx *Transaction) RecentSignIns(user *User, limit int) []db.Event {
	query := tx.History(user)
	query.Actions = []db.Action{audit.SignedIn}
	events := tx.DB.NewestEvents(query, limit)
	if len(events) == limit {
		query.AfterSeq = events[limit-1].Seq
	}
	query.Actions = []db.Action{audit.CodeFailed}
	events = append(events, tx.DB.NewestEvents(query, limit)...)
	slices.SortFunc(
		events,
		func(a, b db.Event) int { return cmp.Or(cmp.Compare(b.At, a.At), cmp.Compare(b.Seq, a.Seq)) },
	)
	return events
}
