package db

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

func TestRemoveBelongingsKeepsAStopAndASharedNumbersStart(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		write(t, open(), func(tx *Tx) {
			leaver, stayer := sampleUser("LEAVER"), sampleUser("STAYER")
			stayer.EAuthID = "other"
			tx.AddUser(leaver)
			tx.AddUser(stayer)
			for _, number := range []string{"started", "stopped", "shared"} {
				hash := []byte(number)
				tx.AddMethod(&Method{UserID: leaver.ID, Sealed: hash, NumberHash: hash})
				tx.PutConsent(&Consent{NumberHash: hash, Sealed: hash, OptedOut: number == "stopped"})
			}
			tx.AddMethod(&Method{UserID: stayer.ID, Sealed: []byte{1}, NumberHash: []byte("shared")})
			removed := []byte("removed")
			tx.AddMessage(&Message{UserID: leaver.ID, Sealed: removed, NumberHash: removed})
			tx.PutConsent(&Consent{NumberHash: removed, Sealed: removed})
			tx.RemoveBelongings(leaver.ID)
			left := values[string](tx, `SELECT sealed FROM consents ORDER BY 1`)
			kit.Equal(t, "consents", strings.Join(left, " "), "shared stopped")
		})
	})
}

// Rows grow, shrink and go, so that pages are split, merged and freed, while another process has the file open.
func TestWhatIsErasedLeavesAWellUsedFile(t *testing.T) {
	t.Parallel()
	const people = 600
	path := filepath.Join(t.TempDir(), "mfa.db")
	open := func() *Store {
		store, err := OpenSQLite(t.Context(), path)
		kit.OK(t, err)
		t.Cleanup(func() { kit.OK(t, store.Close()) })
		return store
	}
	server, command := open(), open()
	random := rand.New(rand.NewPCG(1, 2))
	write(t, server, func(tx *Tx) {
		for n := range people {
			user := sampleUser(fmt.Sprint("U", n))
			user.EAuthID = ""
			tx.AddUser(user)
		}
		for n := range 8 * people {
			user := tx.User(UserID(1 + random.IntN(people)))
			user.PersonalEmail = fmt.Sprintf("home%d@home.example", user.ID%2)
			user.PasswordHash = strings.Repeat("h", random.IntN(100))
			tx.SaveUser(user)
			message := &Message{
				UserID:    user.ID,
				ShownTo:   user.PersonalEmail,
				Sealed:    make([]byte, 400),
				CreatedAt: Instant(n),
			}
			tx.AddMessage(message)
			if n > 20 {
				tx.exec(`UPDATE messages SET sealed = NULL WHERE id = ?1`, message.ID-20)
			}
		}
		tx.Sweep(0, 0, people, people)
	})
	write(t, command, func(tx *Tx) {
		for id := UserID(1); id <= people; id += 2 {
			user := tx.User(id)
			user.PersonalEmail, user.PasswordHash = "", ""
			tx.SaveUser(user)
			tx.RemoveBelongings(id)
		}
	})
	kit.OK(t, command.DropOldCopies(t.Context()))
	var onDisk []byte
	for _, suffix := range []string{"", "-wal"} {
		content, err := os.ReadFile(path + suffix)
		kit.OK(t, err)
		onDisk = append(onDisk, content...)
	}
	kit.Equal(t, "the stayers are there", strings.Contains(string(onDisk), "home0@"), true)
	kit.Equal(t, "copies of leavers' addresses", len(regexp.MustCompile("home1@").FindAll(onDisk, -1)), 0)
}
