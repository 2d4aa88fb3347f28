package db

import (
	"strings"
)

// holding says, of a table that is filed by person, what becomes of each column when that person asks what is held
// about them. Every column is in exactly one list, and the test gives a reason for every other table.
type holding struct {
	table, title string
	// rows picks the person's, whose ID is ?1.
	rows string
	// shown is printed. A name that ends in _at or _until is a time.
	shown string
	// number, if set, is the sealed phone number of a row that has one. It is printed too.
	number string
	// secret would help someone to sign in.
	secret string
	// internal is the portal's own bookkeeping, or repeats what is shown.
	internal string
}

const (
	ofUser     = `user_id = ?1 ORDER BY created_at`
	ofSessions = `session_id IN (SELECT id FROM sessions WHERE user_id = ?1) ORDER BY session_id`
)

var holdings = []holding{
	{
		table: "users", title: "account", rows: `id = ?1`,
		shown: `oprid name email personal_email emplid eauth_id role piv system disabled disabled_by disabled_at
			erased_at created_at
			enrolled_at signed_in_at exempt_until hold password_by_operator password_failures password_locked_until
			code_failures code_locks code_locked_until issued_code_only in_doubt former pulled`,
		secret:   `password_hash suspect_passwords replaced_passwords failing_browser`,
		internal: `id oprid_key findable passkey_handle`,
	},
	{
		table: "former_oprids", title: "former User ID", rows: `user_id = ?1 ORDER BY ended_at`,
		shown:    `oprid began_at ended_at`,
		internal: `user_id`,
	},
	{
		table: "methods", title: "method", rows: ofUser + `, id`,
		shown:    `kind label name is_default trusted synced created_at last_used_at`,
		number:   `CASE WHEN number_hash IS NOT NULL THEN sealed END`,
		secret:   `sealed handle_digest`,
		internal: `id user_id number_hash last_step`,
	},
	{
		table: "consents", title: "consent to texts",
		rows:     `number_hash IN (SELECT number_hash FROM methods WHERE user_id = ?1) ORDER BY changed_at`,
		shown:    `opted_out changed_at`,
		number:   `sealed`,
		internal: `number_hash sealed`,
	},
	{
		table: "sessions", title: "session", rows: ofUser + `, id`,
		shown:    `address browser stage proof strong_passkey next_path created_at verified_at seen_at ended`,
		secret:   `token_hash twin_hash browser_key`,
		internal: `id user_id sends intent replaces idle_at`,
	},
	{
		table: "challenges", title: "challenge", rows: ofSessions,
		shown:    `kind label started_at expires_at`,
		secret:   `sealed code_hash refused_hash`,
		internal: `session_id method_id message_id parked`,
	},
	{
		table: "setup_codes", title: "set-up code", rows: ofUser + `, id`,
		shown:    `source created_at expires_at`,
		secret:   `hash`,
		internal: `id user_id session_id message_id issuer_id`,
	},
	{
		table: "setup_checks", title: "set-up check", rows: ofSessions,
		shown:    `passed`,
		secret:   `refused_hash`,
		internal: `session_id`,
	},
	{
		table: "password_charges", title: "password being checked", rows: `user_id = ?1 ORDER BY id`,
		shown:    `expires_at`,
		internal: `id user_id`,
	},
	{
		table: "known_browsers", title: "known browser", rows: `user_id = ?1 ORDER BY expires_at, id`,
		shown:    `password_failures password_locked_until expires_at`,
		secret:   `token_hash`,
		internal: `id user_id`,
	},
	{
		table: "messages", title: "message", rows: ofUser + `, id`,
		shown:    `channel topic shown_to carrier state fault answered created_at`,
		secret:   `sealed`,
		internal: `id user_id lane ref number_hash attempts due_at cleared unfinished`,
	},
	{
		table: "links",
		title: "emailed link",
		rows:  ofUser + `, sent_to`,
		shown: `purpose topic detail sent_to personal former_email former_eauth_id used undone
			created_at expires_at`,
		secret:   `token_hash`,
		internal: `user_id session_id`,
	},
	{
		table: "disputes", title: "dispute",
		rows:     `user_id = ?1 AND created_at <> 0 ORDER BY id`, // not a former holder's
		shown:    `field value former created_at settled_at`,
		internal: `id user_id`,
	},
	{
		table: "alert_accounts", title: "listing in a security alert", rows: `user_id = ?1 ORDER BY alert_id`,
		shown:    `alert_id part seen_at`,
		internal: `user_id`,
	},
	{
		table: "jobs", title: "upload or other job", rows: ofUser + `, id`,
		shown:    `file_name address state created_at`,
		internal: `id user_id invite progress percent report due_at unfinished`,
	},
}

// HeldRow is a row that is about one person, without its secrets.
type HeldRow struct {
	Title  string
	Fields []HeldField
	// SealedNumber is a phone number, if the row has one.
	SealedNumber []byte
}

// HeldField is a column. A time is in RFC 3339, or empty for never.
type HeldField struct{ Name, Value string }

// HeldAbout lists all that is filed under an account, but for the audit record.
func (tx *Tx) HeldAbout(user UserID) (all []HeldRow) {
	for _, h := range holdings {
		all = append(all, h.read(tx, user)...)
	}
	return all
}

func (h holding) read(tx *Tx, user UserID) (rows []HeldRow) {
	names := strings.Fields(h.shown)
	texts := make([]string, len(names))
	times := make([]Instant, len(names))
	var into []any
	for i, name := range names {
		if strings.HasSuffix(name, "_at") || strings.HasSuffix(name, "_until") {
			into = append(into, &times[i])
		} else {
			into = append(into, &texts[i])
		}
	}
	var number []byte
	columns := strings.Join(names, ", ")
	if h.number != "" {
		columns += ", " + h.number
		into = append(into, &number)
	}
	tx.each(into, func() {
		row := HeldRow{Title: h.title, SealedNumber: number}
		for i, name := range names {
			row.Fields = append(row.Fields, HeldField{name, texts[i] + times[i].Timestamp()})
		}
		rows = append(rows, row)
	}, `SELECT `+columns+` FROM `+h.table+` WHERE `+h.rows, user)
	return rows
}
