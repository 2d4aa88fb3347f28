package db

// belongings lists the tables whose rows are one account's, by their user_id. A session takes its challenge and its
// set-up check with it, and a job its chunks and outputs.
var belongings = []string{"sessions", "methods", "messages", "links", "disputes", "setup_codes", "password_charges",
	"known_browsers", "jobs", "alert_accounts"}

// RemoveBelongings deletes all that is an account's, but for what names it: its row, former User IDs and search terms.
// A number's START goes with the last account that has the number, or was sent to it. Its STOP stays.
func (tx *Tx) RemoveBelongings(id UserID) {
	numbers := values[[]byte](tx, `SELECT number_hash FROM methods WHERE user_id = ?1
		UNION SELECT number_hash FROM messages WHERE user_id = ?1`, id)
	for _, table := range belongings {
		tx.exec(`DELETE FROM `+table+` WHERE user_id = ?1`, id)
	}
	for _, number := range numbers {
		tx.exec(`DELETE FROM consents WHERE number_hash = ?1 AND NOT opted_out
			AND NOT EXISTS (SELECT 1 FROM methods WHERE number_hash = ?1)`, number)
	}
}
