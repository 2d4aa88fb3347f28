package kit

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"maps"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/go-ldap/ldap/v3"
)

// What every Slapd starts with. The reader may search, and may not read passwords.
const (
	SlapdBase           = "dc=agency,dc=example"
	SlapdReader         = "cn=portal," + SlapdBase
	SlapdReaderPassword = "reader heron pewter gable"

	// relaxRules is the control that lets a test write what the server keeps, such as a password's age.
	relaxRules = "1.3.6.1.4.1.4203.666.5.12"

	slapdRoot         = "cn=root," + SlapdBase
	slapdRootPassword = "root of the test directory"
)

// It takes a name with an empty password as an anonymous bind, as Active Directory does.
const slapdConfig = `include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
modulepath /usr/lib/ldap
moduleload back_mdb
moduleload ppolicy
allow bind_anon_dn
TLSCertificateFile "%[1]s/cert.pem"
TLSCertificateKeyFile "%[1]s/key.pem"
database mdb
directory "%[1]s"
dbnosync
suffix "%[2]s"
rootdn "%[3]s"
rootpw "%[4]s"
access to attrs=userPassword by anonymous auth
access to * by users read
overlay ppolicy
`

// Slapd is an OpenLDAP server that lasts as long as its test. It runs as whoever runs the test, root included.
type Slapd struct {
	// URL offers StartTLS, and SecureURL is ldaps.
	URL, SecureURL string
	// Roots trusts its certificate, which names 127.0.0.1 and not localhost.
	Roots *x509.CertPool
	// CertificateFile holds that certificate, for another process to trust.
	CertificateFile string

	t            testing.TB
	program, dir string
	process      *exec.Cmd
	ended        chan struct{}
}

// NewSlapd starts one.
func NewSlapd(t testing.TB) *Slapd {
	t.Helper()
	s := &Slapd{
		program:   Program(t, "slapd"),
		URL:       "ldap://" + FreeAddress(t),
		SecureURL: "ldaps://" + FreeAddress(t),
		Roots:     x509.NewCertPool(),
		t:         t,
		dir:       t.TempDir(),
	}
	s.CertificateFile = filepath.Join(s.dir, "cert.pem")
	lender := httptest.NewTLSServer(nil) // only for its certificate and key
	lender.Close()
	s.Roots.AddCert(lender.Certificate())
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	OK(t, err)
	for name, content := range map[string][]byte{
		"cert.pem":   pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}),
		"key.pem":    pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
		"slapd.conf": fmt.Appendf(nil, slapdConfig, s.dir, SlapdBase, slapdRoot, slapdRootPassword),
	} {
		OK(t, os.WriteFile(filepath.Join(s.dir, name), content, 0o600))
	}
	t.Cleanup(s.Stop)
	s.Start()
	s.Add(SlapdBase, map[string][]string{"objectClass": {"domain"}})
	s.Add(SlapdReader, map[string][]string{
		"objectClass":  {"organizationalRole", "simpleSecurityObject"},
		"userPassword": {SlapdReaderPassword},
	})
	return s
}

// Start starts a stopped server again, at the same addresses.
func (s *Slapd) Start() {
	s.t.Helper()
	// Any -d keeps it in the foreground, and "none" prints only what is grave.
	process := exec.Command(s.program, "-d", "none", "-f", filepath.Join(s.dir, "slapd.conf"),
		"-h", s.URL+" "+s.SecureURL)
	process.Stderr = s.t.Output()
	OK(s.t, process.Start())
	ended := make(chan struct{})
	go func() {
		_ = process.Wait() // Stop kills it
		close(ended)
	}()
	s.process = process
	s.ended = ended
	Eventually(s.t, "slapd", func() bool {
		select {
		case <-ended:
			s.t.Fatal("slapd stopped")
		default:
		}
		return Listening(s.URL[len("ldap://"):]) && Listening(s.SecureURL[len("ldaps://"):])
	})
}

// Stop kills the server.
func (s *Slapd) Stop() {
	if s.process != nil {
		_ = s.process.Process.Kill() // it may be stopped already
		<-s.ended
	}
}

// AddUser adds an entry that (uid=OPRID) finds.
func (s *Slapd) AddUser(oprid, password string) {
	s.t.Helper()
	s.Add("uid="+ldap.EscapeDN(oprid)+","+SlapdBase, map[string][]string{
		"objectClass":  {"account", "simpleSecurityObject"},
		"userPassword": {password},
	})
}

// AddUserUnder adds a user with a password policy of their own, and a state in it, such as pwdReset.
func (s *Slapd) AddUserUnder(oprid, password string, policy, state map[string][]string) {
	s.t.Helper()
	policyName := "cn=policy of " + oprid + "," + SlapdBase
	rules := map[string][]string{"objectClass": {"device", "pwdPolicy"}, "pwdAttribute": {"userPassword"}}
	maps.Copy(rules, policy)
	s.Add(policyName, rules)
	entry := map[string][]string{
		"objectClass":       {"account", "simpleSecurityObject"},
		"userPassword":      {password},
		"pwdPolicySubentry": {policyName},
	}
	maps.Copy(entry, state)
	s.Add("uid="+oprid+","+SlapdBase, entry)
}

// Add adds any entry.
func (s *Slapd) Add(name string, attributes map[string][]string) {
	s.t.Helper()
	conn, err := ldap.DialURL(s.URL)
	OK(s.t, err)
	defer func() { _ = conn.Close() }()
	OK(s.t, conn.Bind(slapdRoot, slapdRootPassword))
	request := ldap.NewAddRequest(name, []ldap.Control{ldap.NewControlString(relaxRules, false, "")})
	for attribute, values := range attributes {
		request.Attribute(attribute, values)
	}
	OK(s.t, conn.Add(request))
}
