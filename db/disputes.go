package db

// Field is a part of a profile that can be disputed.
type Field string

// The fields.
const (
	FieldEmail   Field = "email"
	FieldEAuthID Field = "eauth_id"
)

// DisputeID identifies a dispute.
type DisputeID int64

// Dispute is an address or eAuth ID that a "This wasn't me" report disowned. One that a reissue ruled out, as the
// former holder's, is settled and has no CreatedAt.
type Dispute struct {
	ID        DisputeID
	UserID    UserID
	Field     Field
	Value     string
	Former    string // empty if there was none, or it is not known
	CreatedAt Instant
	SettledAt Instant // when Value was ruled wrong
}

var disputes = newTable("disputes", `id, user_id, field, value, former, created_at, settled_at`)

func (d *Dispute) fields() []any {
	return []any{&d.ID, &d.UserID, &d.Field, &d.Value, &d.Former, &d.CreatedAt, &d.SettledAt}
}

// Disputes lists an account's disputes, open and settled, oldest first.
func (tx *Tx) Disputes(user UserID) []Dispute {
	return many[Dispute](tx, disputes.selects+`WHERE user_id = ?1 ORDER BY id`, user)
}

// AddDispute stores a new dispute and sets its ID.
func (tx *Tx) AddDispute(d *Dispute) { d.ID = DisputeID(tx.insert(disputes, d.fields())) }

// SaveDispute stores a dispute's changes.
func (tx *Tx) SaveDispute(d *Dispute) { tx.exec(disputes.updates, d.fields()...) }

// RemoveDispute deletes a dispute.
func (tx *Tx) RemoveDispute(id DisputeID) { tx.exec(`DELETE FROM disputes WHERE id = ?1`, id) }
