package db

// LinkPurpose is what an emailed link allows.
type LinkPurpose string

// The purposes.
const (
	LinkInvite LinkPurpose = "invite" // choose a password, while the account has no second step
	LinkReset  LinkPurpose = "reset"  // choose a password, while the account has one
	LinkReport LinkPurpose = "report" // "This wasn't me"

	LinkPersonalEmail LinkPurpose = "personal-email" // make the address it was sent to the personal one
)

// Link is an emailed link. One that grants something is deleted as it is used.
type Link struct {
	TokenHash []byte
	UserID    UserID
	Purpose   LinkPurpose
	CreatedAt Instant
	ExpiresAt Instant
	SentTo    string

	// What a "This wasn't me" link would disown, and the account as it was before that happened.
	Topic         Topic
	Detail        string
	FormerEmail   string
	FormerEAuthID string
	Undone        bool // a recovery has since undone it

	Personal  bool // it went to a personal address
	Used      bool
	SessionID SessionID // the one that asked for a personal address
}

var links = newTable("links", `token_hash, user_id, purpose, created_at, expires_at, sent_to, topic, detail,
	former_email, former_eauth_id, undone, personal, used, session_id`)

func (l *Link) fields() []any {
	return []any{&l.TokenHash, &l.UserID, &l.Purpose, &l.CreatedAt, &l.ExpiresAt, &l.SentTo, &l.Topic, &l.Detail,
		&l.FormerEmail, &l.FormerEAuthID, &l.Undone, &l.Personal, &l.Used, &l.SessionID}
}

// AddLink stores a link.
func (tx *Tx) AddLink(l *Link) { tx.exec(links.insertsWithKey(), l.fields()...) }

// Link returns the link if it has not expired, or nil.
func (tx *Tx) Link(tokenHash []byte, now Instant) *Link {
	tx.lockOwner("links", `token_hash = ?1`, tokenHash)
	return one[Link](tx, links.selects+`WHERE token_hash = ?1 AND expires_at > ?2`, tokenHash, now)
}

// LastLink returns the account's newest unexpired link for a purpose, or nil.
func (tx *Tx) LastLink(user UserID, purpose LinkPurpose, now Instant) *Link {
	return one[Link](tx, links.selects+`WHERE user_id = ?1 AND purpose = ?2 AND expires_at > ?3
		ORDER BY created_at DESC LIMIT 1`, user, purpose, now)
}

// Links lists an account's links that have not expired.
func (tx *Tx) Links(user UserID, now Instant) []Link {
	return many[Link](tx, links.selects+`WHERE user_id = ?1 AND expires_at > ?2`, user, now)
}

// SaveLink stores a link's changes.
func (tx *Tx) SaveLink(l *Link) { tx.exec(links.updates, l.fields()...) }

// RemoveLink voids one link.
func (tx *Tx) RemoveLink(tokenHash []byte) {
	tx.exec(`DELETE FROM links WHERE token_hash = ?1`, tokenHash)
}

// RemoveGrants voids every link of an account's that grants anything, and its set-up codes.
func (tx *Tx) RemoveGrants(user UserID) {
	tx.RemoveAllSetupCodes(user)
	tx.exec(`DELETE FROM links WHERE user_id = ?1 AND purpose <> ?2`, user, LinkReport)
}

// RemovePasswordLinks is RemoveGrants.
//
// Deprecated: use RemoveGrants, since it removes more than password links.
func (tx *Tx) RemovePasswordLinks(user UserID) { tx.RemoveGrants(user) }

// RemoveOthersLinks voids an account's links for one purpose, but for those that one session asked for.
func (tx *Tx) RemoveOthersLinks(user UserID, purpose LinkPurpose, except SessionID) {
	tx.exec(`DELETE FROM links WHERE user_id = ?1 AND purpose = ?2 AND (session_id <> ?3 OR session_id = 0)`,
		user, purpose, except)
}

// RemoveLinksFor voids an account's links for one purpose.
func (tx *Tx) RemoveLinksFor(user UserID, purpose LinkPurpose) {
	tx.exec(`DELETE FROM links WHERE user_id = ?1 AND purpose = ?2`, user, purpose)
}

// RemoveLinksSentTo voids the links of an account's that went to an address.
func (tx *Tx) RemoveLinksSentTo(user UserID, address string) {
	tx.exec(`DELETE FROM links WHERE user_id = ?1 AND LOWER(sent_to) = LOWER(?2)`, user, address)
}

// MarkLinksUndone notes that what an account's links on these topics are about has been undone.
func (tx *Tx) MarkLinksUndone(user UserID, topics []Topic) {
	tx.exec(`UPDATE links SET undone = TRUE WHERE user_id = ?1 AND topic IN (`+marks(2, len(topics))+`)`,
		append([]any{user}, arguments(topics)...)...)
}

// SettleLinks makes an account's links take a value as the one that the field always had.
func (tx *Tx) SettleLinks(user UserID, field Field, value string) {
	column := map[Field]string{FieldEmail: "former_email", FieldEAuthID: "former_eauth_id"}[field]
	tx.exec(`UPDATE links SET `+column+` = ?2 WHERE user_id = ?1`, user, value)
}
