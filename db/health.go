package db

import "empowhr-mfa/internal/phone"

// Backlog is a lane's waiting messages.
type Backlog struct {
	Lane   Lane
	Count  int
	Oldest Instant
}

func (b *Backlog) fields() []any { return []any{&b.Lane, &b.Count, &b.Oldest} }

// Backlogs lists the lanes that have messages waiting.
func (tx *Tx) Backlogs() []Backlog {
	return many[Backlog](tx, `SELECT lane, COUNT(*), MIN(created_at) FROM messages WHERE due_at > 0 GROUP BY lane`)
}

// Outcome counts the messages that came to the same state.
type Outcome struct {
	Channel Channel
	State   phone.State
	Fault   phone.Fault
	Count   int
}

func (o *Outcome) fields() []any { return []any{&o.Channel, &o.State, &o.Fault, &o.Count} }

// Outcomes counts the messages made since a time.
func (tx *Tx) Outcomes(since Instant) []Outcome {
	return many[Outcome](tx, `SELECT channel, state, fault, COUNT(*) FROM messages WHERE created_at > ?1
		GROUP BY channel, state, fault`, since)
}

// CarrierOutcome is an Outcome of one carrier's.
type CarrierOutcome struct {
	Outcome
	Carrier string
}

func (o *CarrierOutcome) fields() []any { return append(o.Outcome.fields(), &o.Carrier) }

// CarrierOutcomes counts the texts and calls made since a time that were offered to a carrier.
func (tx *Tx) CarrierOutcomes(since Instant) []CarrierOutcome {
	return many[CarrierOutcome](tx, `SELECT channel, state, fault, COUNT(*), carrier FROM messages
		WHERE channel <> 'email' AND created_at > ?1 AND carrier <> '' GROUP BY channel, state, fault, carrier`, since)
}

// Sweep deletes up to limit rows of each kind that is past keeping, and returns how many went.
func (tx *Tx) Sweep(now, sessionsBefore, messagesBefore Instant, limit int) int {
	// Without the order, PostgreSQL may expect to come on a batch soon, and read a whole table that has none.
	sweep := func(table, key, age string, before Instant, also string) int {
		batch := `SELECT ` + key + ` FROM ` + table + ` WHERE ` + age + ` < ?1 ` + also +
			` ORDER BY ` + age + ` LIMIT ?2` + tx.skippingLocked()
		among := ` IN (` + batch + `)`
		if tx.postgres { // which would join IN's batch to the whole table
			among = ` = ANY (ARRAY(` + batch + `))`
		}
		return tx.exec(`DELETE FROM `+table+` WHERE `+key+among, before, limit)
	}
	const notDue = "AND due_at = 0"
	return sweep("sessions", "id", "created_at", sessionsBefore, "") +
		sweep("messages", "id", "created_at", messagesBefore, notDue) +
		sweep("jobs", "id", "created_at", sessionsBefore, notDue) +
		sweep("links", "token_hash", "expires_at", now, "") +
		sweep("setup_codes", "id", "created_at", sessionsBefore, "") +
		sweep("known_browsers", "id", "expires_at", now, "") +
		sweep("failures", "id", "expires_at", now, "") +
		sweep("tallies", "name", "expires_at", now, "")
}
