package doctor_test

import (
	"database/sql"
	"fmt"
	"net/http"
	"net/http/httptest"
	netmail "net/mail"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/doctor"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/eauth"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/phone/delivery"
	"empowhr-mfa/internal/phone/twilio"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

// examine returns all that an examination said, and its verdict.
func examine(checks func(*doctor.Examination)) (string, error) {
	var said strings.Builder
	exam := &doctor.Examination{Out: &said}
	checks(exam)
	return said.String(), exam.Verdict()
}

func examineData(t *testing.T, data install.Data) (string, error) {
	return examine(func(exam *doctor.Examination) { exam.Data(t.Context(), data) })
}

func addUser(t *testing.T, data install.Data, oprid string, role account.Role) {
	t.Helper()
	kit.OK(t, data.With(t.Context(), install.MayCreate, func(accounts *account.Service) error {
		return accounts.CommitOnSuccess(t.Context(), account.Operator, func(tx *account.Transaction) error {
			_, err := tx.Create(account.Profile{OPRID: oprid, Name: "Sample", Email: "a@agency.example", Role: role})
			return err
		})
	}))
}

func newData(t *testing.T) install.Data {
	t.Helper()
	data := install.Data{DataDir: t.TempDir()}
	addUser(t, data, "JDOE", account.Employee)
	return data
}

func TestDoctorNamesEachFaultWithItsRemedy(t *testing.T) {
	t.Parallel()
	data := newData(t)
	data.Key = secret.NewKey()
	nowhere := kit.FreeAddress(t)
	smtp, err := mail.NewSMTP(&url.URL{Scheme: "smtp", Host: nowhere}, &netmail.Address{Address: "a@agency.example"})
	kit.OK(t, err)
	refusing := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet {
			t.Errorf("Twilio was sent %s %s", r.Method, r.URL.Path)
		}
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(http.StatusUnauthorized)
		fmt.Fprint(w, `{"code":20003,"message":"Refused","status":401}`)
	}))
	t.Cleanup(refusing.Close)

	said, verdict := examine(func(exam *doctor.Examination) {
		exam.Data(t.Context(), data)
		exam.Services(t.Context(), doctor.Services{
			Mail: smtp,
			Carriers: []phone.Carrier{
				&twilio.Client{AccountSID: "AC1", AuthToken: secret.Fixed("token"), APIURL: refusing.URL},
			},
			EAuth:   &eauth.Client{Issuer: "http://" + nowhere},
			Gateway: &gateway.Gateway{Upstream: &url.URL{Scheme: "http", Host: nowhere}},
			Policy:  factor.Policy{Methods: []factor.Kind{factor.SMS}},
		})
	})
	kit.Contains(t, said, "wrong key", "FAIL  mail server", "error 20003", "FAIL  eAuth", "FAIL  EmpowHR")
	kit.Equal(t, "remedies", strings.Count(said, "remedy:"), 4)
	kit.Fails(t, verdict, "5 faults")
}

func TestDoctorNamesTheDatabaseAndWarnsIfItHasNoAdministrator(t *testing.T) {
	t.Parallel()
	data := newData(t)
	said, verdict := examineData(t, data)
	kit.OK(t, verdict)
	kit.Contains(t, said, "warn  the database has no administrator", filepath.Join(data.DataDir, "mfa.db"))
	addUser(t, data, "BOSS", account.Admin)
	said, verdict = examineData(t, data)
	kit.OK(t, verdict)
	kit.Lacks(t, said, "warn  ")
}

func TestDoctorNamesALockedFileAsLocked(t *testing.T) {
	kit.FullRunOnly(t, "waiting for a lock")
	t.Parallel()
	data := newData(t)
	database, err := sql.Open("sqlite3", filepath.Join(data.DataDir, "mfa.db"))
	kit.OK(t, err)
	defer func() { _ = database.Close() }()
	holder, err := database.Begin()
	kit.OK(t, err)
	defer func() { _ = holder.Rollback() }()
	_, err = holder.Exec(`UPDATE users SET name = name`)
	kit.OK(t, err)
	said, verdict := examineData(t, data)
	kit.Contains(t, said, "the SQLite file is locked by another process")
	kit.Lacks(t, said, "free space", "restore")
	kit.Fails(t, verdict, "1 fault")
}

func TestDoctorWarnsOfAMailboxWithNoFittingCap(t *testing.T) {
	for perDay, warns := range map[int]bool{0: true, 9500: false, 10000: false, 10001: true} {
		said, _ := examine(func(exam *doctor.Examination) { exam.Exchange(perDay) })
		kit.Equal(t, said, strings.Contains(said, "warn  "), warns)
		kit.Contains(t, said, "Sent Items")
	}
}

func TestDoctorNamesLoginGovsHabits(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `{"issuer":"http://%s","acr_values_supported":["urn:acr.login.gov:auth-only"]}`, r.Host)
	}))
	defer server.Close()
	for weakened, warning := range map[bool]string{false: "refuses prompt=login", true: "the next person"} {
		said, _ := examine(func(exam *doctor.Examination) {
			client := &eauth.Client{Issuer: server.URL, NoPrompt: weakened, NoAuthTime: weakened}
			exam.Services(t.Context(), doctor.Services{EAuth: client})
		})
		kit.Contains(t, said, warning, "RS256", "as sentences")
		kit.Equal(t, "warnings", strings.Count(said, "warn  "), 1)
	}
}

func TestDoctorCallsButDoesNotTextANumberThatSaidStop(t *testing.T) {
	t.Parallel()
	data := newData(t)
	kit.OK(t, data.With(t.Context(), install.AsItIs, func(accounts *account.Service) error {
		return accounts.CommitOnSuccess(t.Context(), account.Operator, func(tx *account.Transaction) error {
			hash := delivery.NumberHash(tx, fixture.Number)
			tx.DB.PutConsent(&db.Consent{NumberHash: hash, Sealed: []byte("sealed"), OptedOut: true})
			return nil
		})
	}))
	carrier := &fixture.Carrier{Called: "First"}
	both := factor.Policy{Methods: []factor.Kind{factor.SMS, factor.Voice}}
	said, verdict := examine(func(exam *doctor.Examination) {
		exam.TryPhone(t.Context(), data, both, phone.InOrder(carrier), fixture.Number)
	})
	kit.Contains(t, said, "has opted out", "ok    test call by First")
	kit.Equal(t, "offers", len(carrier.Offers()), 1)
	kit.Fails(t, verdict, "1 fault")
}
