package db

import (
	"fmt"
	"strings"
	"time"

	"empowhr-mfa/internal/phone"
)

// Standing is where an account is in the rollout. Every account has exactly one.
type Standing string

// The standings.
const (
	StandingEnrolled    Standing = "enrolled"
	StandingNotEnrolled Standing = "not-enrolled"
	StandingPIV         Standing = "piv"
	StandingExempt      Standing = "exempt"
	StandingSystem      Standing = "system"
	StandingDisabled    Standing = "disabled"
)

func standing(now Instant) string {
	return fmt.Sprintf(`CASE WHEN disabled THEN 'disabled' WHEN system THEN 'system'
		WHEN piv AND exempt_until > %d THEN 'exempt' WHEN piv THEN 'piv'
		WHEN EXISTS (SELECT 1 FROM methods WHERE user_id = users.id) THEN 'enrolled' ELSE 'not-enrolled' END`, now)
}

// Group picks out accounts. Zero fields match everyone.
type Group struct {
	Standing  Standing
	NoEAuthID bool
	Kind      Kind     // enabled, with a method of this kind
	Actions   []Action // the subject of one of these since Since
	Since     Instant

	NoEmail     bool
	Unreachable bool // an enabled person with neither an email nor a personal one

	// Invitable is those of NotEnrolled who could be invited, and have no invitation that still works. account decides
	// it again for each.
	Invitable bool

	InDoubt bool // enabled, and in doubt

	Staff    bool     // any role but employee
	Strength Strength // on a site that accepts Ways
	Ways     StrongWays
}

func (g Group) conditions(tx *Tx, now Instant) *conditions {
	c := &conditions{}
	c.add(g.Standing != "", standing(now)+" = ?", g.Standing)
	c.add(g.NoEAuthID, "eauth_id = ?", "")
	c.add(g.InDoubt, "in_doubt AND disabled = ?", false)
	c.add(g.Invitable, `email <> '' AND NOT in_doubt AND hold IN ('', 'locks')
		AND NOT EXISTS (SELECT 1 FROM disputes WHERE user_id = users.id AND field = 'email' AND settled_at = 0)
		AND NOT EXISTS (SELECT 1 FROM links WHERE user_id = users.id
			AND purpose = '`+string(LinkInvite)+`' AND expires_at > ?)`, now)
	c.add(g.NoEmail, "email = ?", "")
	c.add(g.Unreachable, "NOT disabled AND NOT system AND email = '' AND personal_email = ?", "")
	c.add(g.Kind != "", "NOT disabled AND EXISTS (SELECT 1 FROM methods WHERE user_id = users.id AND kind = ?)", g.Kind)
	c.add(g.Staff, "role <> ?", RoleEmployee)
	c.add(g.Strength != "", strength(g.Ways, now)+" = ?", g.Strength)
	acted := "oprid IN (SELECT subject FROM " + tx.allEvents() +
		" WHERE action IN (" + quoted(g.Actions) + ") AND at >= ?)"
	c.add(len(g.Actions) > 0, acted, g.Since)
	return c
}

// quoted lists actions, which are the program's own constants, as SQL.
func quoted(actions []Action) string {
	var list []string
	for _, action := range actions {
		list = append(list, "'"+string(action)+"'")
	}
	return strings.Join(list, ", ")
}

// Members lists a group's accounts in order of OPRID, from the one after a key.
func (tx *Tx) Members(g Group, now Instant, afterKey string, limit int) []User {
	c := g.conditions(tx, now)
	c.add(true, "oprid_key > ?", afterKey)
	return many[User](tx, fmt.Sprintf("%s%s ORDER BY oprid_key LIMIT %d", users.selects, c.where(), limit), c.args...)
}

// CountMembers counts a group's accounts.
func (tx *Tx) CountMembers(g Group, now Instant) int {
	c := g.conditions(tx, now)
	return value[int](tx, `SELECT COUNT(*) FROM users `+c.where(), c.args...)
}

func counts[K comparable](tx *Tx, query string, args ...any) map[K]int {
	var key K
	var n int
	all := map[K]int{}
	tx.each([]any{&key, &n}, func() { all[key] = n }, query, args...)
	return all
}

// CountStandings counts the accounts in each standing.
func (tx *Tx) CountStandings(now Instant) map[Standing]int {
	return counts[Standing](tx, `SELECT `+standing(now)+`, COUNT(*) FROM users GROUP BY 1`)
}

// CountKinds counts the enabled accounts that have each kind of method.
func (tx *Tx) CountKinds() map[Kind]int {
	return counts[Kind](tx, `SELECT kind, COUNT(DISTINCT user_id) FROM methods JOIN users ON users.id = user_id
		WHERE NOT disabled GROUP BY kind`)
}

func byHour(column string) string {
	return fmt.Sprintf("%s / %d * %[2]d", column, time.Hour.Milliseconds())
}

// EventsByHour counts events since a time, by the start of their hour.
func (tx *Tx) EventsByHour(actions []Action, since Instant) map[Instant]int {
	return counts[Instant](tx, `SELECT `+byHour("at")+`, COUNT(*) FROM `+tx.allEvents()+`
		WHERE action IN (`+quoted(actions)+`) AND at >= ?1 GROUP BY 1`, since)
}

// DeliveriesByHour counts the texts and calls since a time that came to a state, by the start of their hour.
func (tx *Tx) DeliveriesByHour(state phone.State, since Instant) map[Instant]int {
	return counts[Instant](tx, `SELECT `+byHour("created_at")+`, COUNT(*) FROM messages
		WHERE channel <> 'email' AND created_at >= ?2 AND state = ?1 GROUP BY 1`, state, since)
}
