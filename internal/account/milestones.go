package account

import "empowhr-mfa/internal/audit"

// RecordSignIn records a completed sign-in. The account keeps the time too, since the audit record may be trimmed.
func (tx *Transaction) RecordSignIn(user *User, how string) {
	user.SignedInAt = tx.Now
	tx.DB.SaveMilestones(user)
	tx.Record(audit.SignedIn, user, how)
}

// RecordEnrollment does the same when an account that had no method gains one.
func (tx *Transaction) RecordEnrollment(user *User, detail string) {
	user.EnrolledAt = tx.Now
	tx.DB.SaveMilestones(user)
	tx.Record(audit.Enrolled, user, detail)
}
