package db

import (
	"encoding/binary"
	"fmt"
)

// On PostgreSQL, transactions on different accounts run side by side. No rule takes a lock by name, so none can forget
// one: in a transaction that writes, the statement that reads something also locks it.
//
//   - An account's row stands for all that is the account's. Reading the account locks it, and finding a session, a
//     challenge, a link or a message first locks the account that owns it.
//   - A phone number, which accounts may share, is locked by reading its consent or counting its codes.
//   - The site's cap on texts and calls is kept by RoomToSend.
//   - Anything else that spans accounts is done in a Write, and those take turns.
//
// An account comes before its number, except when a number's STOP has to tell its accounts. That, and two browsers that
// swap users, can deadlock; the loser is run again.

// The classes of advisory lock. The first release locked the single key 42117, which is apart from all of these.
const (
	writeLock  = 1
	chainLock  = 2
	sendLock   = 3
	numberLock = 4

	lockSpace = 42117 << 8
)

// held is what a transaction has locked, as far as that saves it a round trip. It has no slice or map, since
// Tx was released as a comparable type.
type held struct {
	anAccount  bool
	lastNumber string // to lock an earlier one again costs a round trip, and no wait
	roomToSend bool
}

// lockOutOtherWrites then waits so long for any other lock.
func (tx *Tx) lockOutOtherWrites(wait string) {
	if tx.locking {
		const lock = `SELECT pg_advisory_xact_lock(%d, 0); SET LOCAL lock_timeout = '%s'`
		tx.exec(fmt.Sprintf(lock, lockSpace+writeLock, wait))
	}
}

// lockingAccounts ends a query of the users table. The lock leaves rows that refer to the account free to be added.
func (tx *Tx) lockingAccounts() string {
	tx.held.anAccount = tx.locking
	return tx.lockingRow()
}

// lockingRow ends a query for a row that will be saved whole, and that some statement changes without its account's
// lock: a session's activity, and a message's claim or clearing.
func (tx *Tx) lockingRow() string {
	if !tx.locking {
		return ""
	}
	return ` FOR NO KEY UPDATE`
}

// skippingLocked ends a query for work that any server may take, and that can as well wait if another has it.
func (tx *Tx) skippingLocked() string {
	if !tx.locking {
		return ""
	}
	return ` FOR UPDATE SKIP LOCKED`
}

// lockOwner locks the account that a row belongs to. It is a statement apart from the one that reads the row, which
// then sees whatever the account's last transaction did.
func (tx *Tx) lockOwner(table, condition string, arg any) {
	if tx.locking {
		tx.exec(`SELECT 1 FROM users WHERE id IN (SELECT user_id FROM `+table+` WHERE `+condition+`)`+
			tx.lockingAccounts(), arg)
	}
}

// lockNumber may lock another number too, since the key is only the start of a keyed hash. That costs a wait at most.
func (tx *Tx) lockNumber(hash []byte) {
	if !tx.locking || (len(hash) > 0 && tx.held.lastNumber == string(hash)) {
		return
	}
	var key [4]byte
	copy(key[:], hash)
	tx.exec(`SELECT pg_advisory_xact_lock(?1, ?2)`, lockSpace+numberLock, int32(binary.BigEndian.Uint32(key[:])))
	tx.held.lastNumber = string(hash)
}

// RoomToSend reports whether the site has sent fewer than most texts and calls since a time, apart from one. A yes
// holds, for one more, until the transaction ends.
//
// Senders share one lock, which holds nobody up and serves to count them: any that we cannot yet see in the messages
// is among its holders. Only when they might together pass the cap do they wait for each other, and count again.
func (tx *Tx) RoomToSend(since Instant, except MessageID, most int) bool {
	if !tx.locking || tx.held.roomToSend {
		return tx.TextsAndCalls(since, except) < most
	}
	const key = lockSpace + sendLock
	tx.exec(fmt.Sprintf(`SAVEPOINT sending; SELECT pg_advisory_xact_lock_shared(%d, 0)`, key))
	// In this order: a sender that lets go of the lock has already committed.
	senders := value[int](tx, fmt.Sprintf(`SELECT COUNT(*) FROM pg_locks WHERE locktype = 'advisory' AND granted
		AND classid = %d AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`, key))
	sent := tx.TextsAndCalls(since, except)
	if sent+senders > most {
		tx.exec(`ROLLBACK TO SAVEPOINT sending`)
	}
	if sent+senders > most && sent < most {
		tx.exec(`SELECT pg_advisory_xact_lock(?1, 0)`, key)
		sent = tx.TextsAndCalls(since, except)
	}
	tx.held.roomToSend = sent < most
	return tx.held.roomToSend
}
