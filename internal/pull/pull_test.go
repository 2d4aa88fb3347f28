package pull

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

// rig is a portal and a PeopleSoft gateway for it to pull from.
type rig struct {
	*Service
	t        *testing.T
	reply    atomic.Pointer[http.HandlerFunc]
	requests atomic.Int64
	skipped  atomic.Int64
}

func newRig(t *testing.T) *rig {
	r := &rig{t: t}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		r.requests.Add(1)
		user, password, _ := request.BasicAuth()
		if user != "QUERY" || password != "hush-hush" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		(*r.reply.Load())(w, request)
	}))
	t.Cleanup(server.Close)
	store, err := db.OpenSQLite(t.Context(), fixture.PutEmptyDatabase(t, kit.MemoryFolder(t)))
	kit.OK(t, err)
	t.Cleanup(func() { _ = store.Close() })
	keys, err := secret.ParseRing(secret.NewKey())
	kit.OK(t, err)
	address, err := url.Parse(server.URL + "/ExecuteQuery.v1/PUBLIC/ROSTER/JSON/NONFILE?maxrows=5&key=hush-hush")
	kit.OK(t, err)
	clock := func() time.Time { return time.Now().Add(time.Duration(r.skipped.Load())) }
	r.Service = &Service{
		Accounts: &account.Service{Store: store, Keys: keys, Clock: clock},
		Source: &Source{
			URL:           address,
			User:          "QUERY",
			Password:      secret.Fixed("hush-hush"),
			Every:         time.Hour,
			DisableAbsent: true,
		},
	}
	return r
}

func (r *rig) serve(reply http.HandlerFunc) { r.reply.Store(&reply) }

func text(body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) }
}

// query words a reply as ExecuteQuery does, from pairs such as "ANN admin".
func query(numrows int, people ...string) string {
	var rows []string
	for i, person := range people {
		oprid, role, _ := strings.Cut(person, " ")
		rows = append(rows, fmt.Sprintf(`{"attr:rownumber":%d,"A.OPRID":%q,"A.NAME":"N","ROLE":%q}`, i+1, oprid, role))
	}
	return fmt.Sprintf(`{"status":"success","data":{"query":{"numrows":%d,"queryname=":"ROSTER","rows":[%s]}}}`,
		numrows, strings.Join(rows, ","))
}

func (r *rig) sync(body string) []Group {
	r.serve(text(body))
	_, err := r.Now(r.t.Context())
	kit.OK(r.t, err)
	groups, err := r.Groups(r.t.Context(), account.Operator)
	kit.OK(r.t, err)
	return groups
}

func (r *rig) status() Status {
	status, err := r.Status(r.t.Context(), account.Operator)
	kit.OK(r.t, err)
	return status
}

func (r *rig) user(oprid string) (user *account.User) {
	kit.OK(r.t, r.read(r.t.Context(), account.Operator, func(tx *account.Transaction) {
		user = tx.DB.UsersByKeys([]string{account.Key(oprid)})[account.Key(oprid)]
	}))
	return user
}

func TestABadReplyChangesNothing(t *testing.T) {
	r := newRig(t)
	r.sync(query(2, "ANN admin", "BOB employee"))
	raw := func(reply string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			conn, _, _ := http.NewResponseController(w).Hijack()
			_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\n"+reply)
			conn.Close()
		}
	}
	elsewhere := httptest.NewServer(text("oprid\nANN\n"))
	defer elsewhere.Close()
	for name, reply := range map[string]http.HandlerFunc{
		"not found":      http.NotFound,
		"empty":          text(""),
		"no rows":        text(query(0)),
		"sign-in page":   text("<html><body>Sign in</body></html>"),
		"rows missing":   text(query(2, "ANN employee")),
		"maxrows filled": text(query(5, "A ncc", "B ncc", "C ncc", "D ncc", "E ncc")),
		"half of JSON":   text(strings.TrimSuffix(query(1, "ANN employee"), "]}}}")),
		"short body":     raw("Content-Length: 99\r\n\r\noprid\nANN\n"),
		"no last chunk":  raw("Transfer-Encoding: chunked\r\n\r\na\r\noprid\nANN\n\r\n"),
		"no length":      raw("\r\noprid\nANN\n"),
		"redirect":       http.RedirectHandler(elsewhere.URL, http.StatusFound).ServeHTTP,
	} {
		r.serve(reply)
		_, err := r.Now(t.Context())
		status := r.status()
		kit.Equal(t, name+": failed", err != nil && status.Failure != "", true)
		kit.Equal(t, name+": shows a secret", strings.Contains(fmt.Sprint(err), "hush"), false)
		kit.Equal(t, name+": waiting", status.Waiting, 1)
		kit.Equal(t, name+": BOB is disabled", r.user("BOB").Disabled, false)
	}
	r.sync(query(1, "ANN employee"))
	kit.Equal(t, "failure after a good pull", r.status().Failure, "")
	kit.Equal(t, "waiting after a good pull", r.status().Waiting, 0)
	kit.Equal(t, "BOB is disabled by a good pull", r.user("BOB").Disabled, true)
}

func TestServersShareOneScheduleAndACrashFreesTheLease(t *testing.T) {
	r := newRig(t)
	other := *r.Service
	r.serve(func(w http.ResponseWriter, request *http.Request) {
		_, err := other.Now(request.Context())
		if !errors.Is(err, errBusy) {
			t.Errorf("a second pull during the first: %v", err)
		}
		fmt.Fprint(w, query(1, "ANN employee"))
	})
	after := func(wait time.Duration, want int64) {
		t.Helper()
		r.skipped.Add(int64(wait))
		kit.OK(t, errors.Join(r.IfDue(t.Context()), other.IfDue(t.Context())))
		kit.Equal(t, "requests", r.requests.Load(), want)
	}
	after(0, 1)
	after(59*time.Minute, 1)
	after(time.Minute, 2)
	r.skipped.Add(int64(time.Hour))
	crashed, err := r.takeLease(t.Context(), r.due)
	kit.OK(t, err)
	after(0, 2)
	after(terms.Length, 3)
	err = crashed.write(t.Context(), func(*account.Transaction, *db.Pull) {})
	kit.Equal(t, "the old holder is stopped", errors.Is(err, errLeaseLost), true)
}

func TestAnApprovalAppliesOnlyWhatWasShown(t *testing.T) {
	r := newRig(t)
	shown := r.sync(query(2, "ANN admin", "BOB ncc"))[0]
	r.sync(query(3, "CAT admin", "ANN admin", "BOB admin"))
	for _, stale := range []string{shown.ID, shown.Changes[1].ID} {
		_, err := r.Approve(t.Context(), account.Operator, stale)
		kit.Equal(t, "stale", errors.Is(err, ErrNotWaiting), true)
	}
	_, err := r.Approve(t.Context(), account.Operator, shown.Changes[0].ID)
	kit.OK(t, err)
	kit.Equal(t, "roles", r.user("ANN").Role+r.user("BOB").Role, account.Admin+account.Employee)
	_, err = r.Approve(t.Context(), account.Operator, shown.Changes[0].ID)
	kit.Equal(t, "second click", errors.Is(err, ErrNotWaiting), true)

	r.sync("oprid,eauth_id\nANN,1\nBOB,2\n")
	group := r.sync("oprid,eauth_id\nANN,3\nBOB,4\n")[0]
	_, err = r.Approve(t.Context(), account.As(r.user("BOB"), ""), group.ID)
	kit.Equal(t, "an employee is refused", errors.Is(err, account.ErrForbidden), true)
	approval, err := r.Approve(t.Context(), account.As(r.user("ANN"), ""), group.ID)
	kit.OK(t, err)
	kit.Contains(t, fmt.Sprint(approval.Skipped), "ANN: Another administrator")
	kit.Equal(t, "eAuth IDs", r.user("ANN").EAuthID+r.user("BOB").EAuthID, "14")
	kit.Equal(t, "left for another", r.status().Waiting, 1)
}

func TestAnUnchangedPullWritesOnlyItsLeaseAndALargeGroupIsApproved(t *testing.T) {
	r := newRig(t)
	r.Source.URL.RawQuery = ""
	const people = 2*batchChanges + 1
	var file strings.Builder
	file.WriteString("oprid,name,role\nBAD,B,king\n")
	for i := range people {
		fmt.Fprintf(&file, "U%d,N,ncc\n", i)
	}
	group := r.sync(file.String())[0]

	// With the writer taken, anything but the lease that tried to write would run out of time.
	l, err := r.takeLease(t.Context(), func(db.Pull, db.Instant) bool { return true })
	kit.OK(t, err)
	kit.OK(t, r.Accounts.Store.Write(t.Context(), func(*db.Tx) error {
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		defer cancel()
		_, err := r.loadAndStore(ctx, l)
		return err
	}))

	rejects, err := r.Rejects(t.Context(), account.Operator)
	kit.OK(t, err)
	kit.Contains(t, string(rejects), "BAD,B,king")
	approval, err := r.Approve(t.Context(), account.Operator, group.ID)
	kit.OK(t, err)
	kit.Equal(t, "applied", approval.Applied, people)
	kit.Equal(t, "role", r.user("U999").Role, account.NCC)
}

func TestARefusedPasswordIsReadAgainFromItsFile(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.serve(text(query(0)))
	file := kit.NewSecretFile(t, "stale")
	r.Source.Password = secret.NewSetting("stale", file.Path)
	kit.Fails(t, r.Source.Probe(t.Context()), "status 401", "MFA_ROSTER_PASSWORD")
	file.Write("hush-hush")
	kit.OK(t, r.Source.Probe(t.Context()))
	kit.OK(t, r.Source.Probe(t.Context()))
	kit.Equal(t, "requests", r.requests.Load(), 1+2+1)
}
