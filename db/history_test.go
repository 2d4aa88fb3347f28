package db

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/test/kit"
)

// today is when a history ends.
const today Instant = 1_800_000_000_000

// history is some rows of a table. In its values, {n} counts the rows from one, {key} is bytes that differ for each,
// and {at} spreads them over the days before today.
type history struct {
	table, columns, values string
	perHundredAccounts     int
	days                   int
}

var histories = []history{
	{"users", `oprid, oprid_key, name, email, emplid, role, piv, system, disabled, eauth_id, password_hash,
		password_failures, password_locked_until, code_failures, code_locked_until, code_locks, hold, exempt_until,
		findable, created_at`,
		`'U' || {n}, 'U' || {n}, '', '', '', 'employee', FALSE, FALSE, FALSE, 'e' || {n}, '', 0, 0, 0, 0, 0, '', 0,
		TRUE, {at}`, 100, 365},
	{"search_terms", `term, user_id`, `'u' || {n}, {n}`, 100, 0},
	{"methods", `user_id, kind, label, name, sealed, number_hash, last_step, is_default, created_at, last_used_at`,
		`{n}, 'sms', '', '', {key}, {key}, 0, TRUE, {at}, {at}`, 100, 365},
	{"sessions", `user_id, token_hash, twin_hash, browser_key, stage, proof, ended, next_path, address, browser, sends,
		intent, replaces, created_at, seen_at, verified_at`,
		`{n}, {key}, {key}, {key}, 'active', 'password', '', '', '', '', 0, '', 0, {at}, {at}, {at}`, 20, 1},
	{"challenges", `session_id, method_id, kind, label, message_id, started_at, expires_at`,
		`{n}, {n}, 'sms', '', {n}, {at}, {at}`, 10, 1},
	{"messages", `user_id, channel, topic, lane, ref, shown_to, number_hash, state, fault, answered, attempts, due_at,
		created_at`, `{n}, 'sms', 'code', '', 'r' || {n}, '', {key}, 'delivered', '', TRUE, 0, 0, {at}`, 100, 90},
	{"links", `token_hash, user_id, purpose, created_at, expires_at`, `{key}, {n}, 'report', {at}, {at}`, 10, 7},
	{"setup_codes", `user_id, source, session_id, message_id, issuer_id, created_at, expires_at`,
		`{n}, 'emailed', {n}, {n}, 0, {at}, {at}`, 10, 1},
	{"disputes", `user_id, field, value, former, created_at, settled_at`, `{n}, 'email', '', '', {at}, 0`, 10, 365},
	{"setup_checks", `session_id, passed`, `{n}, ''`, 10, 0},
	{"password_charges", `user_id, expires_at`, `{n}, {at}`, 10, 1},
	{"known_browsers", `user_id, token_hash, password_failures, password_locked_until, expires_at`,
		`{n}, {key}, 0, 0, {at}`, 100, 365},
	{"consents", `number_hash, sealed, opted_out, changed_at`, `{key}, {key}, TRUE, {at}`, 10, 365},
	{"alerts", `kind, source, summary, state, last_seq, raised_at, seen_at, closed_at, closed_by, note`,
		`'guessing', 's' || {n}, '', 'closed', {n}, {at}, {at}, {at}, '', ''`, 10, 365},
	{"alert_accounts", `alert_id, user_id, part, seen_at`, `{n}, {n}, '', {at}`, 10, 365},
	{"tallies", `name, count, expires_at`, `'once ' || {n}, 1, {at}`, 100, 30},
	{"failures", `address, expires_at`, `'address ' || {n}, {at}`, 10, 1},
	{"audit", `seq, at, action, actor, subject, address, detail, mac`,
		`{n}, {at}, 'action ' || ({n} % 9), 'U' || ({n} / 2), 'U' || ({n} / 2), 'address ' || ({n} % 500), '',
		{key}`, 200, 365},
}

// addHistory fills the tables that are named, or else all.
func addHistory(t *testing.T, s *Store, accounts int, only ...string) {
	key := `CAST(n AS BLOB)`
	if s.postgres {
		key = `int8send(n)`
	}
	for _, h := range histories {
		if only != nil && !slices.Contains(only, h.table) {
			continue
		}
		rows := accounts * h.perHundredAccounts / 100
		span := (time.Duration(h.days) * 24 * time.Hour).Milliseconds()
		at := fmt.Sprintf("%d + n * %d", int64(today)-span, span/int64(rows))
		values := strings.NewReplacer("{n}", "n", "{key}", key, "{at}", at).Replace(h.values)
		_, err := s.writer.ExecContext(t.Context(), fmt.Sprintf(`INSERT INTO %s (%s) WITH RECURSIVE counted (n) AS (
			SELECT CAST(1 AS BIGINT) UNION ALL SELECT n + 1 FROM counted WHERE n < %d) SELECT %s FROM counted`,
			h.table, h.columns, rows, values))
		kit.OK(t, err)
	}
	if s.postgres { // it does this by itself, and SQLite never does
		_, err := s.writer.ExecContext(t.Context(), `ANALYZE`)
		kit.OK(t, err)
	}
}
