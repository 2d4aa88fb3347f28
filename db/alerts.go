package db

import (
	"cmp"
	"math"
)

// AlertID identifies an alert.
type AlertID int64

// AlertKind is the pattern that an alert is about.
type AlertKind string

// AlertState is what staff have made of an alert.
type AlertState string

// AlertPart is how an account comes to be in an alert.
type AlertPart string

// Alert is something that looks like an attack.
type Alert struct {
	ID      AlertID
	Kind    AlertKind
	Source  string
	Summary string
	State   AlertState
	LastSeq int64 // the newest audit row that it has taken in

	RaisedAt, SeenAt, ClosedAt Instant
	ClosedBy, Note             string
}

var alerts = newTable("alerts",
	`id, kind, source, summary, state, last_seq, raised_at, seen_at, closed_at, closed_by, note`)

func (a *Alert) fields() []any {
	return []any{&a.ID, &a.Kind, &a.Source, &a.Summary, &a.State, &a.LastSeq, &a.RaisedAt, &a.SeenAt, &a.ClosedAt,
		&a.ClosedBy, &a.Note}
}

// Alert returns one, or nil.
func (tx *Tx) Alert(id AlertID) *Alert { return one[Alert](tx, alerts.selects+`WHERE id = ?1`, id) }

// LastAlert returns the newest of a kind from any of some sources, or nil.
func (tx *Tx) LastAlert(kind AlertKind, sources []string) *Alert {
	return one[Alert](tx, alerts.selects+`WHERE kind = ?1 AND source IN (`+marks(2, len(sources))+`)
		ORDER BY id DESC LIMIT 1`, append([]any{kind}, arguments(sources)...)...)
}

// Alerts lists those in a state, newest first, from the one before an ID, which may be zero.
func (tx *Tx) Alerts(state AlertState, before AlertID, limit int) []Alert {
	return many[Alert](tx, alerts.selects+`WHERE state = ?1 AND id < ?2 ORDER BY id DESC LIMIT ?3`,
		state, cmp.Or(before, math.MaxInt64), limit)
}

// AlertSources lists the sources of a kind's alerts in a state.
func (tx *Tx) AlertSources(kind AlertKind, state AlertState) []string {
	return values[string](tx, `SELECT source FROM alerts WHERE state = ?2 AND kind || '' = ?1`, kind, state)
}

// AddAlert stores a new one and sets its ID.
func (tx *Tx) AddAlert(a *Alert) { a.ID = AlertID(tx.insert(alerts, a.fields())) }

// SaveAlert stores an alert's changes.
func (tx *Tx) SaveAlert(a *Alert) { tx.exec(alerts.updates, a.fields()...) }

// AlertCount is how many alerts of a kind are in a state.
type AlertCount struct {
	Kind  AlertKind
	State AlertState
	Count int
}

func (c *AlertCount) fields() []any { return []any{&c.Kind, &c.State, &c.Count} }

// CountAlerts counts those raised since a time.
func (tx *Tx) CountAlerts(since Instant) []AlertCount {
	return many[AlertCount](tx, `SELECT kind, state, COUNT(*) FROM alerts WHERE raised_at >= ?1 GROUP BY 1, 2`, since)
}

// AlertAccount is an account that an alert lists.
type AlertAccount struct {
	UserID      UserID
	OPRID, Name string
	Hold        Hold
	Part        AlertPart
	SeenAt      Instant
}

func (a *AlertAccount) fields() []any {
	return []any{&a.UserID, &a.OPRID, &a.Name, &a.Hold, &a.Part, &a.SeenAt}
}

// AlertAccounts lists an alert's, in order of OPRID.
func (tx *Tx) AlertAccounts(id AlertID) []AlertAccount {
	return many[AlertAccount](tx, `SELECT u.id, u.oprid, u.name, u.hold, a.part, a.seen_at
		FROM alert_accounts a JOIN users u ON u.id = a.user_id WHERE a.alert_id = ?1 ORDER BY u.oprid_key`, id)
}

// PutAlertAccount lists an account in an alert, in place of any earlier listing.
func (tx *Tx) PutAlertAccount(id AlertID, user UserID, part AlertPart, at Instant) {
	tx.exec(`INSERT INTO alert_accounts (alert_id, user_id, part, seen_at) VALUES (?1, ?2, ?3, ?4)
		ON CONFLICT (alert_id, user_id) DO UPDATE SET part = ?3, seen_at = ?4`, id, user, part, at)
}

// WatchedThrough is the newest audit row that has been looked at for alerts.
func (tx *Tx) WatchedThrough() int64 { return value[int64](tx, `SELECT seq FROM alert_watch`) }

// MarkWatched moves that on, never back.
func (tx *Tx) MarkWatched(seq int64) {
	tx.exec(`INSERT INTO alert_watch (id, seq, first_admin) VALUES (1, ?1, 0)
		ON CONFLICT (id) DO UPDATE SET seq = ?1 WHERE alert_watch.seq < ?1`, seq)
}

// MadeFirstAdministrator reports whether an audit row that made an administrator was the first to.
func (tx *Tx) MadeFirstAdministrator(seq int64) bool {
	tx.exec(`INSERT INTO alert_watch (id, seq, first_admin) VALUES (1, 0, ?1)
		ON CONFLICT (id) DO UPDATE SET first_admin = ?1 WHERE alert_watch.first_admin = 0`, seq)
	return value[int64](tx, `SELECT first_admin FROM alert_watch`) == seq
}

// Overseers lists the administrators and auditors.
func (tx *Tx) Overseers() []User {
	return many[User](tx, users.selects+`WHERE role IN ('auditor', 'admin') ORDER BY id`)
}

// UsersOfPersonalEmails lists the accounts whose personal address, in lower case, begins with a text.
func (tx *Tx) UsersOfPersonalEmails(prefix string) []User {
	column := `LOWER(personal_email)`
	if tx.postgres {
		column += ` COLLATE "C"`
	}
	return many[User](tx, users.selects+`WHERE personal_email <> '' AND `+column+` >= LOWER(?1)
		AND `+column+` < LOWER(?2)`, prefix, prefix+"\U0010FFFF")
}
