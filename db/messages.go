package db

import "empowhr-mfa/internal/phone"

// MessageID identifies a text, call or email.
type MessageID int64

// Channel is how a message travels.
type Channel string

// The channels.
const (
	ChannelSMS   Channel = "sms"
	ChannelVoice Channel = "voice"
	ChannelEmail Channel = "email"
)

// Topic is what a message is about. An email's is its audit action.
type Topic string

// The topics of texts and calls.
const (
	TopicCode          Topic = "code"       // to a registered number
	TopicNewNumberCode Topic = "setup-code" // to a number not yet confirmed
	TopicWelcome       Topic = "welcome"

	// Deprecated: use TopicNewNumberCode. This has nothing to do with the set-up code.
	TopicSetupCode = TopicNewNumberCode
)

// Lane is one of the outbox's queues. A code has none.
type Lane string

// Message is a text, call or email, waiting or past.
type Message struct {
	ID         MessageID
	UserID     UserID
	Channel    Channel
	Topic      Topic
	Lane       Lane
	Ref        string // names it in the carrier's callbacks
	Carrier    string // the last that a text or call was offered to
	ShownTo    string // the email address, or the masked number
	NumberHash []byte
	Sealed     []byte // a waiting email's content, or the phone number
	State      phone.State
	Fault      phone.Fault
	Answered   bool // its code was entered
	Cleared    bool // staff took it off the hourly allowance
	Attempts   int
	Unfinished int // attempts in a row that began and never ended
	DueAt      Instant
	CreatedAt  Instant
}

var messages = newTable("messages", `id, user_id, channel, topic, lane, ref, shown_to, number_hash, sealed, state,
	fault, answered, attempts, due_at, created_at, cleared, carrier, unfinished`)

func (m *Message) fields() []any {
	return []any{&m.ID, &m.UserID, &m.Channel, &m.Topic, &m.Lane, &m.Ref, &m.ShownTo, &m.NumberHash, &m.Sealed,
		&m.State, &m.Fault, &m.Answered, &m.Attempts, &m.DueAt, &m.CreatedAt, &m.Cleared, &m.Carrier, &m.Unfinished}
}

// AddMessage stores a new message and sets its ID.
func (tx *Tx) AddMessage(m *Message) {
	m.ID = MessageID(tx.insert(messages, m.fields()))
}

// SaveMessage stores a message's changes.
func (tx *Tx) SaveMessage(m *Message) { tx.exec(messages.updates, m.fields()...) }

// AssignMessage stores a message's carrier and ref, and forgets what any other carrier said of it.
func (tx *Tx) AssignMessage(m *Message) {
	tx.lockOwner("messages", `id = ?1`, m.ID)
	tx.exec(`UPDATE messages SET carrier = ?2, ref = ?3, state = ?4, fault = '' WHERE id = ?1 AND NOT answered`,
		m.ID, m.Carrier, m.Ref, phone.Sending)
}

// Message returns the message, or nil.
func (tx *Tx) Message(id MessageID) *Message {
	if !tx.held.anAccount {
		tx.lockOwner("messages", `id = ?1`, id)
	}
	return one[Message](tx, messages.selects+`WHERE id = ?1`+tx.lockingRow(), id)
}

// MessageByRef returns the message, or nil.
func (tx *Tx) MessageByRef(ref string) *Message {
	tx.lockOwner("messages", `ref = ?1 AND ref <> ''`, ref)
	return one[Message](tx, messages.selects+`WHERE ref = ?1 AND ref <> ''`+tx.lockingRow(), ref)
}

// DueMessage returns the message that has been due longest in a lane, or nil.
func (tx *Tx) DueMessage(lane Lane, now Instant) *Message {
	return one[Message](tx, messages.selects+`WHERE lane = ?1 AND due_at > 0 AND due_at <= ?2
		ORDER BY due_at, id LIMIT 1`+tx.skippingLocked(), lane, now)
}

// RecentMessages lists an account's messages, newest first.
func (tx *Tx) RecentMessages(user UserID, limit int) []Message {
	return many[Message](tx, messages.selects+`WHERE user_id = ?1 ORDER BY created_at DESC, id DESC LIMIT ?2`,
		user, limit)
}

// CountMessages counts an account's messages on a topic since a time.
func (tx *Tx) CountMessages(user UserID, topic Topic, since Instant) int {
	return value[int](tx, `SELECT COUNT(*) FROM messages WHERE user_id = ?1 AND created_at > ?3 AND topic = ?2`,
		user, topic, since)
}

// EmailWaits reports whether one on a topic, to an address of an account's, has yet to leave.
func (tx *Tx) EmailWaits(user UserID, topic Topic, to string) bool {
	return value[int](tx, `SELECT COUNT(*) FROM messages WHERE user_id = ?1 AND topic = ?2 AND shown_to = ?3
		AND due_at + 0 > 0`, user, topic, to) > 0
}

// FailedEmails counts an account's emails that were given up.
func (tx *Tx) FailedEmails(user UserID) int {
	return value[int](tx, `SELECT COUNT(*) FROM messages WHERE user_id = ?1 AND channel = 'email' AND state = ?2`,
		user, phone.Failed)
}

// handedOver leaves out what never reached the carrier's network, and so troubled nobody and cost nothing.
const handedOver = ` state <> '` + string(phone.NotSent) + `' `

// LastUnansweredCode returns the newest sign-in code to an account's number by a channel since a time, or nil.
func (tx *Tx) LastUnansweredCode(user UserID, channel Channel, numberHash []byte, since Instant) *Message {
	return one[Message](tx, messages.selects+`WHERE user_id = ?1 AND channel = ?2 AND number_hash = ?3
		AND created_at >= ?4 AND topic = ?5 AND NOT answered ORDER BY id DESC LIMIT 1`,
		user, channel, numberHash, since, TopicCode)
}

// TextsAndCalls counts the whole site's since a time, all but one.
func (tx *Tx) TextsAndCalls(since Instant, except MessageID) int {
	return value[int](tx, `SELECT COUNT(*) FROM messages WHERE channel <> 'email' AND created_at > ?1
		AND id <> ?2 AND due_at = 0 AND`+handedOver, since, except)
}

// Consent is a number's last word on receiving texts.
type Consent struct {
	NumberHash []byte
	Sealed     []byte
	OptedOut   bool
	ChangedAt  Instant
}

var consents = newTable("consents", `number_hash, sealed, opted_out, changed_at`)

func (c *Consent) fields() []any { return []any{&c.NumberHash, &c.Sealed, &c.OptedOut, &c.ChangedAt} }

// Consent returns a number's last word; the zero value if it has said nothing.
func (tx *Tx) Consent(numberHash []byte) Consent {
	tx.lockNumber(numberHash)
	c := one[Consent](tx, consents.selects+`WHERE number_hash = ?1`, numberHash)
	if c != nil {
		return *c
	}
	return Consent{}
}

// PutConsent stores a number's last word.
func (tx *Tx) PutConsent(c *Consent) {
	if tx.exec(consents.updates, c.fields()...) == 0 {
		tx.exec(consents.insertsWithKey(), c.fields()...)
	}
}

// LastFault is that of an account's newest message on a topic.
func (tx *Tx) LastFault(user UserID, topic Topic) phone.Fault {
	return value[phone.Fault](tx, `SELECT fault FROM messages WHERE user_id = ?1 AND topic = ?2
		ORDER BY created_at DESC, id DESC LIMIT 1`, user, topic)
}
