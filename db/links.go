package db

// LinkPurpose is what an emailed link allows.
type LinkPurpose string

// The purposes.
const (
	LinkInvite LinkPurpose = "invite" // choose a password, while the account has no second step
	LinkReset  LinkPurpose = "reset"  // choose a password, while the account has one
	LinkReport LinkPurpose = "report" // "This wasn't me"
)

// Link is an emailed link that has not been used.
type Link struct {
	TokenHash []byte
	UserID    UserID
	Purpose   LinkPurpose
	CreatedAt Instant
	ExpiresAt Instant
}

var links = newTable("links", `token_hash, user_id, purpose, created_at, expires_at`)

func (l *Link) fields() []any {
	return []any{&l.TokenHash, &l.UserID, &l.Purpose, &l.CreatedAt, &l.ExpiresAt}
}

// AddLink stores a link.
func (tx *Tx) AddLink(l *Link) { tx.exec(links.insertsWithKey(), l.fields()...) }

// Link returns the link if it has not expired, or nil.
func (tx *Tx) Link(tokenHash []byte, now Instant) *Link {
	return one[Link](tx, links.selects+`WHERE token_hash = ?1 AND expires_at > ?2`, tokenHash, now)
}

// LastLink returns the account's newest unexpired link for a purpose, or nil.
func (tx *Tx) LastLink(user UserID, purpose LinkPurpose, now Instant) *Link {
	return one[Link](tx, links.selects+`WHERE user_id = ?1 AND purpose = ?2 AND expires_at > ?3
		ORDER BY created_at DESC LIMIT 1`, user, purpose, now)
}

// RemoveLink voids one link.
func (tx *Tx) RemoveLink(tokenHash []byte) {
	tx.exec(`DELETE FROM links WHERE token_hash = ?1`, tokenHash)
}

// RemovePasswordLinks voids an account's invitations and password-reset links.
func (tx *Tx) RemovePasswordLinks(user UserID) {
	tx.exec(`DELETE FROM links WHERE user_id = ?1 AND purpose <> ?2`, user, LinkReport)
}
