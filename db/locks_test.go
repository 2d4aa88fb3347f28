package db

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"empowhr-mfa/internal/test/kit"
)

func addUsers(t *testing.T, s *Store, keys ...string) {
	write(t, s, func(tx *Tx) {
		for _, key := range keys {
			tx.AddUser(&User{Key: key, Profile: Profile{OPRID: key, Role: RoleEmployee}})
		}
	})
}

func writeAccount(t *testing.T, s *Store, do func(*Tx)) {
	err := s.WriteAccount(t.Context(), func(tx *Tx) error {
		do(tx)
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}

func TestWhateverLeadsToAnAccountLocksIt(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		servers := []*Store{open(), open()}
		addUsers(t, servers[0], "A")
		token := []byte("t")
		write(t, servers[0], func(tx *Tx) {
			tx.AddSession(&Session{UserID: 1, TokenHash: token, BrowserKey: token})
			tx.AddLink(&Link{TokenHash: token, UserID: 1, ExpiresAt: 1})
			tx.AddMessage(&Message{UserID: 1, Ref: "r"})
			tx.AddMethod(&Method{UserID: 1, Kind: KindPasskey, Sealed: token, HandleDigest: token})
		})
		ways := []func(*Tx){
			func(tx *Tx) { tx.User(1) },
			func(tx *Tx) { tx.UserByKey("A") },
			func(tx *Tx) { tx.UserOfHandle(token) },
			func(tx *Tx) { tx.UsersByKeys([]string{"A"}) },
			func(tx *Tx) { tx.SessionByToken(token) },
			func(tx *Tx) { tx.Challenge(1) },
			func(tx *Tx) { tx.Link(token, 0) },
			func(tx *Tx) { tx.MessageByRef("r") },
			func(tx *Tx) { tx.Message(1) },
		}
		kit.Together(6*len(ways), func(i int) {
			writeAccount(t, servers[i%2], func(tx *Tx) {
				ways[i%len(ways)](tx)
				// Read, and written back, with no lock of its own.
				session := tx.OpenSessions(1)[0]
				session.Sends++
				tx.SaveSession(&session)
			})
		})
		write(t, servers[0], func(tx *Tx) { kit.Equal(t, "count", tx.OpenSessions(1)[0].Sends, 6*len(ways)) })
	})
}

func TestTheSitesCapIsExactUnderARace(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		servers := []*Store{open(), open()}
		addUsers(t, servers[0], "A")
		for _, most := range []int{1, 8, 30} {
			kit.Together(30, func(i int) {
				writeAccount(t, servers[i%2], func(tx *Tx) {
					if tx.RoomToSend(0, 0, most) {
						time.Sleep(5 * time.Millisecond)
						tx.AddMessage(&Message{UserID: 1, Channel: ChannelSMS, CreatedAt: 1})
					}
				})
			})
			write(t, servers[0], func(tx *Tx) { kit.Equal(t, "sent", tx.TextsAndCalls(0, 0), most) })
		}
	})
}

func twoPostgresServers(t *testing.T) (a, b *Store) {
	source := postgres.Database(t)
	open := func() *Store {
		store, err := OpenPostgres(t.Context(), source)
		kit.OK(t, err)
		t.Cleanup(func() { _ = store.Close() })
		return store
	}
	a = open()
	addUsers(t, a, "A", "B")
	return a, open()
}

func TestAFrozenServerHoldsUpNoOtherAccount(t *testing.T) {
	frozen, other := twoPostgresServers(t)
	signIn := func(tx *Tx, key string) {
		tx.SaveUser(tx.UserByKey(key))
		tx.Consent([]byte(key))
		tx.RoomToSend(0, 0, 100)
		tx.AddFailure("one office", 1)
		tx.AddWaitingEvents([]Event{{MAC: []byte{}}})
	}
	write(t, frozen, func(tx *Tx) {
		signIn(tx, "A")
		tx.TakeWaitingEvents(1, true)
		began := time.Now()
		writeAccount(t, other, func(tx *Tx) { signIn(tx, "B") })
		kit.Equal(t, "it waited for the frozen server's time-out", time.Since(began) > 10*time.Second, false)
	})
}

func TestThoseWhoWaitForOneAccountHoldUpNoOther(t *testing.T) {
	frozen, other := twoPostgresServers(t)
	const waiters = 4 * accountWriters
	for name, run := range map[string]func(context.Context, func(*Tx) error) error{
		"sign-ins": other.WriteAccount, "staff": other.Write,
	} {
		var all, tried sync.WaitGroup
		var done atomic.Int32
		writeAccount(t, frozen, func(tx *Tx) {
			tx.UserByKey("A")
			tried.Add(waiters)
			for range waiters {
				began := sync.OnceFunc(tried.Done)
				all.Go(func() {
					kit.OK(t, run(t.Context(), func(tx *Tx) error {
						began()
						tx.UserByKey("A")
						return nil
					}))
					done.Add(1)
				})
			}
			tried.Wait() // more than have places, so some have given theirs up
			kit.OK(t, run(t.Context(), func(tx *Tx) error {
				tx.SaveUser(tx.UserByKey("B"))
				return nil
			}))
			kit.Equal(t, name+" that got past the held account", done.Load(), 0)
		})
		all.Wait()
	}
}

func TestTheLoserOfADeadlockIsRunAgain(t *testing.T) {
	first, second := twoPostgresServers(t)
	var bothHoldOne sync.WaitGroup
	bothHoldOne.Add(2)
	var runs atomic.Int32
	kit.Together(2, func(i int) {
		keys := [][]string{{"A", "B"}, {"B", "A"}}[i]
		writeAccount(t, []*Store{first, second}[i], func(tx *Tx) {
			user := tx.UserByKey(keys[0])
			if runs.Add(1) <= 2 {
				bothHoldOne.Done()
				bothHoldOne.Wait()
			}
			tx.UserByKey(keys[1])
			user.CodeLocks++
			tx.SaveUser(user)
		})
	})
	kit.Equal(t, "one ran again", runs.Load() >= 3, true)
	write(t, first, func(tx *Tx) {
		kit.Equal(t, "changes", tx.UserByKey("A").CodeLocks*tx.UserByKey("B").CodeLocks, 1)
	})
}

func TestAChangeWithoutTheAccountsLockIsNotLost(t *testing.T) {
	token := []byte("t")
	clearCodes := func(tx *Tx) { tx.ClearCodes(2, 0) } // by way of a number that B shares
	cleared := func(tx *Tx) bool { return tx.Message(1).Cleared }
	for name, c := range map[string]struct {
		read   func(*Tx) (save func())
		change func(*Tx)
		kept   func(*Tx) bool
	}{
		"activity": {
			func(tx *Tx) func() {
				session := tx.SessionByToken(token)
				return func() { tx.SaveSession(session) }
			},
			func(tx *Tx) { tx.TouchSession(1, 5) },
			func(tx *Tx) bool { return tx.SessionByToken(token).SeenAt == 5 },
		},
		"by ID":  {savesAgain(func(tx *Tx) *Message { return tx.Message(1) }), clearCodes, cleared},
		"by ref": {savesAgain(func(tx *Tx) *Message { return tx.MessageByRef("r") }), clearCodes, cleared},
		"claim":  {savesAgain(func(tx *Tx) *Message { return tx.DueMessage("", 1) }), clearCodes, cleared},
	} {
		t.Run(name, func(t *testing.T) {
			first, second := twoPostgresServers(t)
			write(t, first, func(tx *Tx) {
				tx.AddSession(&Session{UserID: 1, TokenHash: token, BrowserKey: token})
				tx.AddMessage(
					&Message{UserID: 1, Ref: "r", Topic: TopicCode, NumberHash: token, CreatedAt: 1, DueAt: 1},
				)
				tx.AddMethod(&Method{UserID: 2, Sealed: token, NumberHash: token})
			})
			var changing sync.WaitGroup
			writeAccount(t, first, func(tx *Tx) {
				save := c.read(tx)
				var done atomic.Bool
				changing.Go(func() {
					writeAccount(t, second, c.change)
					done.Store(true)
				})
				kit.Eventually(t, "the change to finish or wait", func() bool {
					const blocked = `SELECT COUNT(*) FROM pg_locks WHERE NOT granted`
					return done.Load() || value[int](tx, blocked) > 0
				})
				save()
			})
			changing.Wait()
			write(t, first, func(tx *Tx) { kit.Equal(t, "kept", c.kept(tx), true) })
		})
	}
}

func savesAgain(read func(*Tx) *Message) func(*Tx) func() {
	return func(tx *Tx) func() {
		message := read(tx)
		return func() { tx.SaveMessage(message) }
	}
}

func TestTwoClaimsAtOnceTakeDifferentMessages(t *testing.T) {
	first, second := twoPostgresServers(t)
	write(t, first, func(tx *Tx) {
		for range 2 {
			tx.AddMessage(&Message{UserID: 1, DueAt: 1})
		}
	})
	write(t, first, func(tx *Tx) {
		kit.Equal(t, "first", tx.DueMessage("", 1).ID, 1)
		writeAccount(t, second, func(tx *Tx) {
			kit.Equal(t, "second", tx.DueMessageOn("", 1, [3]Topic{}).ID, 2)
		})
	})
}

func TestASharedTallyIsExactUnderARace(t *testing.T) {
	onBoth(t, func(t *testing.T, open func() *Store) {
		servers := []*Store{open(), open()}
		var sum atomic.Int64
		kit.Together(20, func(i int) {
			count, err := servers[i%2].AddToSharedTally(t.Context(), "one office", 1, 2)
			if err != nil {
				t.Error(err)
			}
			sum.Add(int64(count))
		})
		kit.Equal(t, "the sum of the counts from 1 to 20", sum.Load(), 210)
	})
}

func TestTheDatabasesDefaultIsolationIsNotUsed(t *testing.T) {
	store, err := OpenPostgres(t.Context(), postgres.Database(t)+"&default_transaction_isolation=serializable")
	kit.OK(t, err)
	defer func() { _ = store.Close() }()
	writeAccount(t, store, func(tx *Tx) {
		kit.Equal(t, "isolation", value[string](tx, `SHOW transaction_isolation`), "read committed")
	})
}

// PostgreSQL gives a lock time-out this code about once in ten thousand, so the test has it raised on purpose.
func TestALockTimeoutThatIsReportedAsACancellationIsTriedAgain(t *testing.T) {
	s, err := OpenPostgres(t.Context(), postgres.Database(t))
	kit.OK(t, err)
	defer func() { kit.OK(t, s.Close()) }()
	addUsers(t, s, "A")
	tries := 0
	writeAccount(t, s, func(tx *Tx) {
		user := tx.User(1)
		user.CodeFailures++
		tx.SaveUser(user)
		if tries++; tries == 1 {
			tx.exec(`SELECT pg_cancel_backend(pg_backend_pid()), pg_sleep(5)`)
		}
	})
	kit.Equal(t, "tries", tries, 2)
	write(t, s, func(tx *Tx) { kit.Equal(t, "times counted", tx.User(1).CodeFailures, 1) })
}
