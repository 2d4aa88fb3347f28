package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"math/big"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"empowhr-mfa/internal/test/kit"
)

func TestServeEnrollsAndSignsInByAllThreeMethods(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		metrics := kit.FreeAddress(t)
		i.extra = []string{"MFA_METRICS_LISTEN=" + metrics}
		i.serve()
		for oprid, option := range map[string]string{"TEXT": byText, "CALL": byCall} {
			i.addsUser(oprid)
			p := i.visitor()
			p.startsSignIn(oprid)
			p.setsUpPhone(option, number)
			p.press("Sign out")
			p.signsIn(oprid, number)
			p.isAt("/mfa/home")
		}
		i.runs("user", "add", "APP", "--name", "Invited", "--email", emailOf("APP"))
		p := i.visitor()
		p.open(i.awaitEmail("APP", "Invitation").link())
		p.choosesPassword(password)
		p.givesPassword("APP", password)
		key := p.setsUpApp()
		p.press("Sign out")
		p.startsSignIn("APP")
		p.enters(i.appCode(key, 1))
		p.isAt("/mfa/home")
		kit.Eventually(t, "the welcome text", func() bool {
			return strings.Contains(fmt.Sprint(i.twilio.to(number)), "Welcome")
		})

		lacks(t, p.http().last.body, "Demo", "demo")
		for _, path := range []string{"/mfa/demo/", "/mfa/demo/inbox", "/metrics"} {
			equal(t, path, p.http().get(path).status, http.StatusNotFound)
		}
		contains(
			t,
			p.http().get("http://"+metrics+"/metrics").body,
			`mfa_signin_steps_total{method="app",outcome="signed_in"} 2`,
			`mfa_deliveries_last_hour{channel="voice",fault="",state="delivered"} 2`,
			`mfa_outbox_oldest_seconds{lane="notices"}`,
			`mfa_request_duration_seconds_count{route="/mfa/login",status="303"} 6`,
			`mfa_request_duration_seconds_count{route="/*",`,
		)
		id := p.http().get("/mfa/home").header.Get("X-Request-Id")
		kit.Eventually(t, "the request in the log", func() bool {
			return strings.Contains(i.log.String(), `"request_id":"`+id+`"`)
		})
	})
}

func TestHelpDeskCommandsWorkBesideTheServer(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		contains(t, i.fails("user", "show", "JDOE"), "there is no database yet")
		i.serve()
		i.addsUser("JDoe", "--role", "ncc", "--eauth-id", "007")
		contains(t, i.fails("user", "add", "jdoe", "--name", "N", "--email", "n@agency.example"), "is taken")
		contains(t, i.fails("user", "add", "X", "--name", "N", "--system", "--piv"), "cannot be PIV-enabled")
		contains(t, i.runs("user", "add", "FIELD", "--name", "N"), "no email to invite", "user set-password")
		contains(t, i.runs("user", "show", "FIELD"), "email: \n", "warning: Notices reach nobody")
		p := i.visitor()
		p.startsSignIn("JDOE")
		p.setsUpPhone(byText, number)
		contains(t, i.runs("user", "show", "jdoe"), "oprid: JDoe\n", "role: ncc\n", "eauth_id: 007\n",
			"method: sms (***) ***-0143\n")
		i.atCodePage("JDOE").entersWrong(1, i.twilio.code(number))
		contains(t, i.fails("user", "reset-mfa", "JDOE"), "--reason")
		contains(t, i.fails("user", "unlock", "NOBODY"), "no such user")
		for _, step := range [][2]string{
			{"unlock JDOE", "unlocked"},
			{"disable JDOE", "disabled"},
			{"enable JDOE", "enabled"},
			{"reset-mfa JDOE --reason lost", "reset"},
			{"invite JDOE", "Invitation"},
			{"set-password JDOE --password-stdin", "Password changed"},
		} {
			i.runs(strings.Fields("user " + step[0])...)
			contains(t, i.awaitEmail("JDOE", step[1]).text, "By: An operator")
		}
		p.mustBeSignedIn(false)
		contains(t, i.runs("user", "unlock", "JDOE"), "was not locked")
		contains(t, i.runs("user", "reset-mfa", "JDOE", "--reason", "again"), "has no method to reset")
		contains(t, i.fails("user", "import", "testdata"), "testdata is a folder")

		contains(t, i.runs("user", "import", "--dry-run", "../../roster/testdata/excel-unicode.txt"),
			"add: row 2, ADIAZ: Díaz, Alma", "dry run: 4 added")
		lacks(t, i.runs("user", "export"), "ADIAZ")
		contains(t, i.runs("user", "import", "--invite", "../../roster/testdata/excel-unicode.txt"), "4 added",
			"1 invited", "warning: row 3")
		contains(t, i.runs("user", "export"), "000412")
		contains(t, i.fails("user", "import", "-"), "No header row")

		var last struct{ Seq int }
		for line := range strings.Lines(i.runs("audit", "export", "--after", "2")) {
			ok(t, json.Unmarshal([]byte(line), &last))
		}
		contains(t, i.runs("audit", "verify"), fmt.Sprintf("ok: %d rows, head %[1]d:", last.Seq))
		_, head, _ := strings.Cut(i.runs("audit", "verify"), "head ")
		i.runs("audit", "verify", "--head", strings.ToUpper(head))
		i.runs("audit", "verify", "--head", "0:")
		for _, mistyped := range []string{"", "junk", head[strings.Index(head, ":")+1:], head[:21], "7:"} {
			contains(t, i.fails("audit", "verify", "--head="+mistyped), "must be SEQ:HASH")
		}
		contains(t, i.runs("version"), "empowhr-mfa ")
	})
}

func TestBadSettingsStopTheStartAndAreNamed(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	for setting, want := range map[string]string{
		"MFA_PUBLIC_URL=http://hr.agency.example":    "MFA_PUBLIC_URL must use https://",
		"MFA_PUBLIC_URL=https://hr.agency.example/a": "MFA_PUBLIC_URL must have no path",
		"MFA_PUBLIC_URL=https://hr.agency.example":   "MFA_TRUSTED_PROXIES must list",
		"MFA_TRUSTED_PROXIES=none,192.0.2.1":         `MFA_TRUSTED_PROXIES has "none"`,
		"MFA_METHODS=sms,email":                      `MFA_METHODS has "email"`,
		"MFA_METHODS=recovery":                       "MFA_METHODS must include",
		"MFA_RETIRING_METHODS=passkey":               "MFA_RETIRING_METHODS",
		"MFA_STRONG_ROLES=ncc,employee":              `MFA_STRONG_ROLES has "employee"`,
		"MFA_STRONG_PAGES=PY_IC_DIR_DEP":             "MFA_STRONG_PAGES needs a way to sign in strongly",
		"MFA_STRONG_ROLES=admin":                     "MFA_STRONG_ROLES needs a way to sign in strongly",
		"MFA_PASSKEY_SIGN_IN=true":                   "MFA_PASSKEY_SIGN_IN needs passkey in MFA_METHODS",
		"MFA_REFUSE_SYNCED_PASSKEYS=true":            "MFA_REFUSE_SYNCED_PASSKEYS needs passkey",
		"MFA_LOG_LEVEL=loud":                         "MFA_LOG_LEVEL: info, warn or error.",
		"MFA_HOURLY_SEND_LIMIT=":                     "Leave it unset for 5000.",
		"MFA_RESEND_WAIT=soon":                       "MFA_RESEND_WAIT",
		"MFA_TWILIO_AUTH_TOKEN=":                     "MFA_TWILIO_AUTH_TOKEN must be set",
		"MFA_TWILIO_FROM=12345":                      "MFA_TWILIO_VOICE_FROM",
		"MFA_TWILIO_AUTH_TOKEN_FILE=/dev/null":       "are both set",
		"MFA_SMTP_URL=":                              "MFA_SMTP_URL must be set",
		"MFA_SMTP_URL=smtp://u:hunter%zz@h":          "MFA_SMTP_URL is not a URL",
		"MFA_MAIL_FROM=nobody":                       "MFA_MAIL_FROM",
		"MFA_TRUSTED_PROXIES=all":                    "MFA_TRUSTED_PROXIES",
		"MFA_EAUTH_ISSUER=https://eauth.example":     "MFA_EAUTH_PIV_CLAIM must be set",
		"MFA_UPSTREAM_URL=peoplesoft":                "MFA_UPSTREAM_URL",
		"MFA_KEY=hunter":                             "MFA_KEY: key 1 is not",
		"MFA_DATABASE_URL=mysql://u:hunter@h":        "MFA_DATABASE_URL",
		"MFA_TLS_CERT=a":                             "MFA_TLS_KEY",
		"MFA_LISTEN=8080":                            "MFA_LISTEN",
		"GODEBUG=fips140=only":                       "forbids SHA-1",
	} {
		i.extra = []string{setting}
		said := i.fails("serve")
		contains(t, said, want)
		lacks(t, said, "hunter")
	}
	for _, weak := range []string{"", "x", strings.Repeat("hunter2", 5)[:31], sharedSecret + " hunter"} {
		i.extra = []string{"MFA_UPSTREAM_URL=http://empowhr.internal.example", "MFA_UPSTREAM_SECRET=" + weak}
		said := i.fails("serve")
		contains(t, said, "MFA_UPSTREAM_SECRET must be set", "32 or more", "openssl rand -hex 32")
		lacks(t, said, "hunter")
	}
	i.extra = []string{"MFA_LISTEN=0.0.0.0:0"}
	contains(t, i.fails("demo"), "must be a loopback address")
}

func TestSIGTERMLetsARequestFinish(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	i.addsUser("JDOE")
	server := i.serve()
	p := i.visitor()
	p.startsSignIn("JDOE")
	i.twilio.behave(func(http.ResponseWriter, *http.Request) bool {
		_ = server.Process.Signal(syscall.SIGTERM)
		kit.Eventually(t, "the port to close", func() bool { return !kit.Listening(i.listen) })
		return false
	})
	equal(t, "answer", p.http().post("/mfa/setup/phone", "method", "sms", "phone", number).status, http.StatusSeeOther)
	<-server.done
	equal(t, "exit status", server.ProcessState.ExitCode(), 0)
}

// writeCertificate makes a self-signed one for loopback, known by its serial number.
func writeCertificate(t *testing.T, dir string, serial int64) (certPath, keyPath string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	ok(t, err)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(serial),
		NotAfter:     time.Unix(4e9+serial, 0),
		DNSNames:     []string{"localhost"},
		IPAddresses:  []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	ok(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	ok(t, err)
	certPath = filepath.Join(dir, "cert.pem")
	keyPath = filepath.Join(dir, "key.pem")
	ok(t, os.WriteFile(certPath, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), 0o600))
	ok(t, os.WriteFile(keyPath, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))
	return certPath, keyPath
}

func TestTLSPicksUpARenewedCertificate(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	dir := t.TempDir()
	certPath, keyPath := writeCertificate(t, dir, 1)
	i.extra = []string{"MFA_TLS_CERT=" + certPath, "MFA_TLS_KEY=" + keyPath, "MFA_PUBLIC_URL=https://" + i.listen}
	metrics := kit.FreeAddress(t)
	i.extra = append(i.extra, "MFA_METRICS_LISTEN="+metrics)
	expires := func(at string) bool {
		page := i.visitor().http().get("http://" + metrics + "/metrics").body
		return strings.Contains(page, "\nmfa_tls_certificate_expiry_timestamp_seconds "+at+"\n")
	}
	i.serve()
	client := &http.Client{
		Transport: &http.Transport{
			TLSClientConfig:   &tls.Config{InsecureSkipVerify: true},
			DisableKeepAlives: true,
			ForceAttemptHTTP2: true,
		},
	}
	serial := func() int64 {
		response, err := client.Get("https://" + i.listen + "/mfa/login")
		ok(t, err)
		defer response.Body.Close()
		contains(t, response.Header.Get("Strict-Transport-Security"), "max-age")
		equal(t, "protocol", response.Proto, "HTTP/2.0")
		return response.TLS.PeerCertificates[0].SerialNumber.Int64()
	}
	ok(t, os.WriteFile(keyPath, []byte("half written"), 0o600))
	kit.Eventually(t, "a complaint", func() bool {
		return serial() == 1 && strings.Contains(i.log.String(), "last good pair")
	})
	equal(t, "the old expiry is measured", expires("4.000000001e+09"), true)
	writeCertificate(t, dir, 2)
	kit.Eventually(t, "the new expiry, with no visitor", func() bool { return expires("4.000000002e+09") })
	kit.Eventually(t, "the new certificate", func() bool { return serial() == 2 })
}

func TestASlowClientIsCutOff(t *testing.T) {
	t.Parallel()
	// The slack is for a busy machine. The server's next time-out, for a whole request, is 30 seconds.
	const limit, slack = 10 * time.Second, 3 * time.Second
	i := newInstallation(t)
	i.serve()
	began := time.Now()
	conn, err := net.Dial("tcp", i.listen)
	ok(t, err)
	defer conn.Close()
	fmt.Fprint(conn, "GET /mfa/login HTTP/1.1\r\n")
	ok(t, conn.SetDeadline(began.Add(limit+slack)))
	answered, err := io.ReadAll(conn)
	ok(t, err)
	lacks(t, string(answered), "200 OK")
	if took := time.Since(began); took < limit {
		t.Errorf("cut off after %v, before its %v", took, limit)
	}
}

func TestMailGoesOverVerifiedTLS(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("skipped: only Linux takes its trusted roots from SSL_CERT_FILE")
	}
	certPath, keyPath := writeCertificate(t, t.TempDir(), 1)
	pair, err := tls.LoadX509KeyPair(certPath, keyPath)
	ok(t, err)
	config := &tls.Config{Certificates: []tls.Certificate{pair}}
	i := newInstallation(t)
	i.smtp = newSMTP(t, nil, func(l net.Listener) net.Listener { return tls.NewListener(l, config) })
	i.settings.SMTPURL = "smtps://portal:p%40ss@" + i.smtp.address
	contains(t, i.fails("doctor"), "FAIL  mail server", "certificate")
	i.extra = []string{"SSL_CERT_FILE=" + certPath}
	i.runs("user", "add", "JDOE", "--name", "J", "--email", emailOf("JDOE"))
	i.serve()
	sent := i.awaitEmail("JDOE", "Invitation")
	equal(t, "encrypted, as", fmt.Sprint(sent.encrypted, " ", sent.user), "true portal:p@ss")
}

func TestDoctorChecksEveryServiceAndSendsNothing(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	provider := newProvider(t)
	i.runs("user", "add", "JDOE", "--name", "J", "--email", emailOf("JDOE"))
	tokenFile := filepath.Join(t.TempDir(), "token")
	ok(t, os.WriteFile(tokenFile, []byte(twilioToken+"\n"), 0o600))
	i.extra = []string{
		"MFA_EAUTH_ISSUER=" + provider.Issuer(),
		"MFA_EAUTH_CLIENT_ID=a",
		"MFA_EAUTH_CLIENT_SECRET=b",
		"MFA_EAUTH_PIV_CLAIM=amr",
		"MFA_EAUTH_PIV_VALUES=piv",
		"MFA_UPSTREAM_URL=" + newEmpowHR(t).URL,
		"MFA_UPSTREAM_SECRET=" + sharedSecret,
		"MFA_TWILIO_AUTH_TOKEN=",
		"MFA_TWILIO_AUTH_TOKEN_FILE=" + tokenFile,
	}
	contains(t, i.runs("doctor"), "ok    settings", "ok    database and key", "ok    mail server", "ok    Twilio",
		"ok    eAuth", "ok    EmpowHR")
	equal(t, "sent", i.twilio.requestCount()+len(i.smtp.all()), 0)
}

func TestFIPSModeUsesPBKDF2AndStillVerifiesArgon2(t *testing.T) {
	t.Parallel()
	i := newInstallation(t)
	i.addsUser("OLD")
	i.extra = []string{"GODEBUG=fips140=on"}
	i.addsUser("NEW")
	scheme := func(oprid string) (hash string) {
		ok(t, i.sql().QueryRow(`SELECT password_hash FROM users WHERE oprid = $1`, oprid).Scan(&hash))
		return hash
	}
	contains(t, scheme("OLD"), "$argon2id$v=19$m=19456,t=2,p=1$")
	contains(t, scheme("NEW"), "$pbkdf2-sha256$i=600000$")
	i.serve()
	p := i.visitor()
	p.startsSignIn("OLD")
	p.setsUpApp()
	p.isAt("/mfa/home")
	contains(t, scheme("OLD"), "$pbkdf2-sha256$")
}

func TestTwoServersShareOnePostgreSQL(t *testing.T) {
	t.Parallel()
	i := newInstallation(t, onPostgres)
	otherListen := kit.FreeAddress(t)
	first := i.launch(i.command("serve"))
	second := i.launch(i.command("serve", "--listen", otherListen))
	i.await(first, i.listen)
	i.await(second, otherListen)
	otherURL := "http://" + strings.Replace(otherListen, "127.0.0.1", "localhost", 1)
	for _, oprid := range []string{"GUESSED", "JDOE"} {
		i.addsUser(oprid)
		p := i.visitor()
		p.startsSignIn(oprid)
		p.setsUpPhone(byText, number)
	}
	p := i.atCodePage("GUESSED")
	right := i.twilio.code(number)
	together(30, func(n int) { p.http().post([]string{i.url, otherURL}[n%2]+"/mfa/code", "code", wrong(right, n)) })
	equal(t, "judged", strings.Count(i.runs("audit", "export"), `"code.failed"`), 5)
	i.awaitEmail("GUESSED", "locked")

	p = i.atCodePage("JDOE")
	first.stop(syscall.SIGKILL)
	p.http().base = otherURL
	p.enters(i.twilio.code(number))
	p.isAt("/mfa/home")
	equal(t, "emails about the lock", len(i.emails(emailOf("GUESSED"), "locked")), 1)
	i.runs("audit", "verify")
}
