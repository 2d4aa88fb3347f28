package db

import (
	"slices"
	"strings"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

func TestEveryTableWithAUserIDIsAmongTheBelongings(t *testing.T) {
	store, err := OpenSQLite(t.Context(), t.TempDir()+"/portal.db")
	kit.OK(t, err)
	defer func() { kit.OK(t, store.Close()) }()
	write(t, store, func(tx *Tx) {
		owned := values[string](tx, `SELECT t.name FROM sqlite_master t, pragma_table_info(t.name) c
			WHERE t.type = 'table' AND c.name = 'user_id'
			AND t.name NOT IN ('search_terms', 'former_oprids') ORDER BY 1`)
		listed := slices.Sorted(slices.Values(belongings))
		kit.Equal(t, "belongings", strings.Join(listed, " "), strings.Join(owned, " "))
	})
}

func TestRemoveBelongingsTakesOneAccountsAndNoOthers(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		write(t, open(), func(tx *Tx) {
			leaver, stayer := sampleUser("LEAVER"), sampleUser("STAYER")
			for _, u := range []*User{leaver, stayer} {
				u.EAuthID = u.Key
				tx.AddUser(u)
				token := []byte(u.Key)
				session := &Session{UserID: u.ID, TokenHash: token, BrowserKey: token, Ended: "idle"}
				job := &Job{UserID: u.ID}
				tx.AddSession(session)
				tx.PutSetupCheck(&SetupCheck{SessionID: session.ID})
				tx.AddJob(job)
				tx.AddChunk(job.ID, 0, token)
				tx.AddMethod(&Method{UserID: u.ID, Sealed: token})
				tx.AddMessage(&Message{UserID: u.ID})
				tx.AddLink(&Link{UserID: u.ID, TokenHash: token})
				tx.AddSetupCode(&SetupCode{UserID: u.ID})
			}
			tx.RemoveBelongings(leaver.ID)
			const filled = "sessions setup_checks jobs job_chunks methods messages links setup_codes"
			for table := range strings.FieldsSeq(filled) {
				kit.Equal(t, "rows of "+table, value[int](tx, `SELECT COUNT(*) FROM `+table), 1)
			}
			kit.Equal(t, "accounts deleted", tx.exec(`DELETE FROM users WHERE id = ?1`, leaver.ID), 1)
		})
	})
}
