package alert

import (
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/phone"
)

// lookBack is how many of an account's latest messages and sign-ins are looked at.
const lookBack = 20

// couldNotFinish excuses a sign-in that had no second step to take, as on a rollout day, or whose code never came to
// someone at their usual place, as when a carrier is down.
func couldNotFinish(tx *account.Transaction, oprid, from string, begun db.Instant) bool {
	user := tx.HolderAt(oprid, begun)
	if user == nil || user.EnrolledAt > begun || !tx.Enrolled(user) {
		return true
	}
	codes := slices.DeleteFunc(tx.DB.RecentMessages(user.ID, lookBack), func(m db.Message) bool {
		return m.Topic != db.TopicCode || m.CreatedAt < begun
	})
	if len(codes) == 0 || slices.ContainsFunc(codes, func(m db.Message) bool { return m.State == phone.Delivered }) {
		return false
	}
	signIns := tx.History(user)
	signIns.Actions = []db.Action{audit.SignedIn}
	return slices.ContainsFunc(tx.DB.NewestEvents(signIns, lookBack), func(e db.Event) bool {
		return account.Network(e.Address) == from
	})
}
