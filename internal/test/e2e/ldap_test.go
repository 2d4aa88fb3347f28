package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/test/kit"
)

func newSlapd(t *testing.T) *kit.Slapd {
	slapd := kit.NewSlapd(t)
	slapd.AddUser("JDOE", password)
	return slapd
}

func bindingAt(slapd *kit.Slapd) option {
	return func(s *site) {
		s.data.Passwords = install.LDAP
		confirmingSetup(s)
		s.settings.LDAPURL = []string{slapd.URL}
		s.settings.LDAPBindDN = kit.SlapdReader
		s.settings.LDAPBindPassword = kit.SlapdReaderPassword
		s.settings.LDAPBaseDN = kit.SlapdBase
		s.settings.LDAPFilter = "(uid={oprid})"
	}
}

func TestJourneysWithLDAPPasswords(t *testing.T) {
	t.Parallel()
	sourceJourneys(t, bindingAt(newSlapd(t)))
}

func TestADirectorysOutageCostsNoAttemptsAndNeedsNoRestart(t *testing.T) {
	t.Parallel()
	slapd := newSlapd(t)
	s := newSite(t, bindingAt(slapd))
	s.addToRoster("JDOE")
	p := s.visitor()
	slapd.Stop()
	for range 4 {
		p.startsSignIn("JDOE")
		p.sees("We cannot check passwords right now")
	}
	contains(t, s.log.String(), `"level":"ERROR","msg":"the password source failed"`, slapd.URL)
	lacks(t, s.log.String(), kit.SlapdReaderPassword)
	slapd.Start()
	p.reachesWizard()
}

func TestAPasswordThatOpenLDAPWantsChangedSetsUpNothing(t *testing.T) {
	t.Parallel()
	slapd := kit.NewSlapd(t)
	slapd.AddUserUnder("JDOE", password, map[string][]string{"pwdMustChange": {"TRUE"}},
		map[string][]string{"pwdReset": {"TRUE"}})
	s := newSite(t, bindingAt(slapd))
	s.addToRoster("JDOE")
	p := s.visitor()
	p.startsSignIn("JDOE")
	p.sees("expired or must be changed")
	p.open("/mfa/code/setup")
	p.isAt("/mfa/login")
}

func TestAnOperatorTriesTheDirectory(t *testing.T) {
	t.Parallel()
	slapd := newSlapd(t)
	i := newInstallation(t)
	secretFile := filepath.Join(t.TempDir(), "reader")
	ok(t, os.WriteFile(secretFile, []byte(kit.SlapdReaderPassword+"\n"), 0o600))
	i.extra = []string{
		"MFA_PASSWORDS=ldap",
		"MFA_LDAP_URL=ldaps://" + kit.FreeAddress(t) + ", " + slapd.SecureURL,
		"MFA_LDAP_BIND_DN=" + kit.SlapdReader,
		"MFA_LDAP_BIND_PASSWORD_FILE=" + secretFile,
		"MFA_LDAP_BASE_DN=" + kit.SlapdBase,
	}
	i.runs("user", "add", "JDOE", "--name", "Sample JDOE", "--email", emailOf("JDOE"))
	try := []string{"user", "try-password", "JDOE", "--password-stdin"}
	contains(t, i.fails(try...), "unknown authority")

	i.extra = append(i.extra, "SSL_CERT_FILE="+slapd.CertificateFile)
	contains(t, i.fails(try...), "JDOE: wrong", "no entry for (sAMAccountName=JDOE)")
	contains(t, i.fails("doctor"), "connection refused", "shows nobody for (sAMAccountName=*)")
	byFlag := slices.Concat(try, []string{"--ldap-filter", "(&(objectClass=account)(uid={oprid}))"})
	contains(t, i.runs(byFlag...), "JDOE: right", "uid=JDOE,"+kit.SlapdBase, slapd.SecureURL)
	contains(t, i.runs("serve", "--help"), "--ldap-url=", "--ldap-bind-dn=", "--ldap-bind-password=",
		"--ldap-bind-password-file=", "--ldap-base-dn=", "--ldap-filter=")
}

func TestBadLDAPSettingsStopTheStart(t *testing.T) {
	t.Parallel()
	settings := outsideWorld(t, "http://localhost:8080").settings
	_, err := settings.Plan(install.LDAP)
	kit.Fails(t, err, "MFA_LDAP_URL must", "MFA_LDAP_BIND_DN must", "MFA_LDAP_BIND_PASSWORD must",
		"MFA_LDAP_BASE_DN must")

	settings.LDAPURL = []string{"ldaps://a.example", "https://b.example", "ldaps://me:hush@c.example", "d.example"}
	settings.LDAPBaseDN = "agency.example"
	for filter, fault := range map[string]string{"(uid=jdoe)": "it has no {oprid}", "(uid={oprid}": "Compile Error"} {
		settings.LDAPFilter = filter
		_, err = settings.Plan(install.LDAP)
		kit.Fails(t, err, "number 2", "number 3", "number 4", "MFA_LDAP_BASE_DN", "MFA_LDAP_FILTER", fault)
		lacks(t, err.Error(), "number 1", "hush")
	}
}
