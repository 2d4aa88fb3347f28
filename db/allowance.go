package db

import "empowhr-mfa/internal/phone"

// troubled picks out a message that met a fault of the carrier's or the portal's, and of nobody who asked for it.
const troubled = ` fault IN ('` + string(phone.Outage) + `', '` + string(phone.Operator) + `') `

// counted picks out the codes that count against an allowance.
const counted = ` topic IN ('` + string(TopicCode) + `', '` + string(TopicNewNumberCode) + `')
	AND NOT answered AND NOT cleared AND` + handedOver

// UnansweredCodes counts the codes that the carrier took since a time, and that were never entered or cleared: to the
// account, and to the number.
func (tx *Tx) UnansweredCodes(user UserID, numberHash []byte, topic Topic, since Instant) (toUser, toNumber int) {
	return tx.countCodes(`NOT`+troubled, user, numberHash, topic, since)
}

// TroubledCodes is UnansweredCodes for the codes that may have left, but met trouble at the carrier.
func (tx *Tx) TroubledCodes(user UserID, numberHash []byte, topic Topic, since Instant) (toUser, toNumber int) {
	return tx.countCodes(troubled, user, numberHash, topic, since)
}

func (tx *Tx) countCodes(
	which string,
	user UserID,
	numberHash []byte,
	topic Topic,
	since Instant,
) (toUser, toNumber int) {
	count := `SELECT COUNT(*) FROM messages WHERE topic = ?2 AND created_at > ?3 AND` + counted + `AND ` + which
	toUser = value[int](tx, count+`AND user_id = ?1`, user, topic, since)
	if numberHash != nil {
		tx.lockNumber(numberHash)
		toNumber = value[int](tx, count+`AND number_hash = ?1`, numberHash, topic, since)
	}
	return toUser, toNumber
}

// ClearCodes stops counting the codes sent since a time to an account, or to a number that it has registered.
func (tx *Tx) ClearCodes(user UserID, since Instant) {
	const update = `UPDATE messages SET cleared = TRUE WHERE created_at > ?2 AND` + counted
	tx.exec(update+`AND user_id = ?1`, user, since)
	tx.exec(update+`AND number_hash IN (SELECT number_hash FROM methods WHERE user_id = ?1)`, user, since)
}

// ReturnSend takes one off a session's count of texts and calls.
func (tx *Tx) ReturnSend(session SessionID) {
	tx.lockOwner("sessions", `id = ?1`, session)
	tx.exec(`UPDATE sessions SET sends = sends - 1 WHERE id = ?1 AND sends > 0`, session)
}
