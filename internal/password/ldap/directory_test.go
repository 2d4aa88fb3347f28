package ldap

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"strings"
	"testing"

	"empowhr-mfa/internal/password"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
)

const rightPassword = " Maple tándem (quarry) * "

func at(t *testing.T, urls ...string) *Directory {
	d := &Directory{
		BindDN:       kit.SlapdReader,
		BindPassword: secret.Fixed(kit.SlapdReaderPassword),
		BaseDN:       kit.SlapdBase,
		Filter:       "(uid={oprid})",
	}
	for _, url := range urls {
		server, err := ParseServer(url)
		kit.OK(t, err)
		d.Servers = append(d.Servers, server)
	}
	return d
}

// asIfRemote makes the servers ask for TLS as they would off loopback, and trust these roots.
func asIfRemote(d *Directory, roots *x509.CertPool) *Directory {
	for i := range d.Servers {
		if d.Servers[i].tls == nil {
			d.Servers[i].tls = &tls.Config{ServerName: "127.0.0.1"}
		}
		d.Servers[i].tls.RootCAs = roots
	}
	return d
}

func answers(t *testing.T, d *Directory, oprid, typed string, want password.Verdict) (why string) {
	t.Helper()
	answer, err := d.Ask(t.Context(), oprid, typed)
	kit.OK(t, err)
	kit.Equal(t, oprid+": "+answer.Why, answer.Verdict, want)
	kit.Lacks(t, answer.Why, strings.TrimSpace(rightPassword), kit.SlapdReaderPassword)
	return answer.Why
}

func fault(ctx context.Context, t *testing.T, d *Directory, sent bool, words ...string) {
	t.Helper()
	_, err := d.Ask(ctx, "JDOE", rightPassword)
	kit.Fails(t, err, words...)
	kit.Equal(t, "sent, by "+err.Error(), !errors.Is(err, password.ErrNotSent), sent)
	kit.Lacks(t, err.Error(), strings.TrimSpace(rightPassword), kit.SlapdReaderPassword)
}

func slapdWithUser(t *testing.T) *kit.Slapd {
	slapd := kit.NewSlapd(t)
	slapd.AddUser("JDOE", rightPassword)
	return slapd
}

func TestOnlyTheExactPasswordIsRightOnEveryTransport(t *testing.T) {
	slapd := slapdWithUser(t)
	for name, d := range map[string]*Directory{
		"loopback": at(t, slapd.URL),
		"StartTLS": asIfRemote(at(t, slapd.URL), slapd.Roots),
		"ldaps":    asIfRemote(at(t, slapd.SecureURL), slapd.Roots),
	} {
		t.Run(name, func(t *testing.T) {
			kit.OK(t, d.Check(t.Context()))
			kit.Contains(t, answers(t, d, "JDOE", rightPassword, password.Right), "uid=JDOE,", "succeeded")
			kit.Contains(t, answers(t, d, "JDOE", strings.TrimSpace(rightPassword), password.Wrong), "result 49")
			kit.Contains(t, answers(t, d, "JDOE", "", password.Wrong), "never sent")
			kit.Contains(t, answers(t, d, "NOBODY", rightPassword, password.Wrong), "no entry for (uid=NOBODY)")
		})
	}
}

func TestTheCertificateIsChecked(t *testing.T) {
	slapd := slapdWithUser(t)
	otherName := strings.Replace(slapd.SecureURL, "127.0.0.1", "localhost", 1)
	fault(t.Context(), t, at(t, slapd.SecureURL), false, "unknown authority")
	fault(t.Context(), t, asIfRemote(at(t, slapd.URL), x509.NewCertPool()), false, "StartTLS", "unknown authority")
	fault(t.Context(), t, asIfRemote(at(t, otherName), slapd.Roots), false, "not localhost")
}

func TestOnlyLoopbackGoesWithoutTLS(t *testing.T) {
	for url, want := range map[string]struct{ address, certified string }{
		"ldap://dc1.agency.example":       {"dc1.agency.example:389", "dc1.agency.example"},
		"LDAPS://dc1.agency.example/":     {"dc1.agency.example:636", "dc1.agency.example"},
		"ldap://localhost.agency.example": {"localhost.agency.example:389", "localhost.agency.example"},
		"ldaps://[::1]:3269":              {"[::1]:3269", "::1"},
		"ldap://localhost:1389":           {"localhost:1389", ""},
		"ldap://127.0.0.1":                {"127.0.0.1:389", ""},
	} {
		server := at(t, url).Servers[0]
		kit.Equal(t, url, server.address, want.address)
		kit.Equal(t, url+" in the clear", server.tls == nil, want.certified == "")
		if server.tls != nil {
			kit.Equal(t, url, server.tls.ServerName, want.certified)
		}
	}
}

func TestAnIDIsTextInTheFilter(t *testing.T) {
	slapd := slapdWithUser(t)
	slapd.AddUser(`O(NEIL)*\É`, rightPassword)
	d := at(t, slapd.URL)
	for _, oprid := range []string{"*", "JD*", "JDOE)(uid=*", `\4aDOE`, "{oprid}"} {
		kit.Contains(t, answers(t, d, oprid, rightPassword, password.Wrong), "no entry")
	}
	answers(t, d, `O(NEIL)*\É`, rightPassword, password.Right)
}

func TestSeveralEntriesAreAFault(t *testing.T) {
	slapd := slapdWithUser(t)
	// The second twin is one more than the search asks for.
	for _, twin := range []string{"host=a,", "host=b,"} {
		slapd.Add(twin+kit.SlapdBase, map[string][]string{"objectClass": {"account"}, "uid": {"JDOE"}})
		fault(t.Context(), t, at(t, slapd.URL), false, "several entries", "MFA_LDAP_FILTER")
	}
}

func TestABadSetUpIsAFaultThatNamesItsSetting(t *testing.T) {
	slapd := slapdWithUser(t)
	for setting, spoil := range map[string]func(*Directory){
		"MFA_LDAP_BIND_PASSWORD": func(d *Directory) { d.BindPassword = secret.Fixed("stale") },
		"empty password":         func(d *Directory) { d.BindPassword = secret.Fixed("") },
		"MFA_LDAP_BASE_DN":       func(d *Directory) { d.BaseDN = "ou=gone," + d.BaseDN },
	} {
		d := at(t, slapd.URL)
		spoil(d)
		fault(t.Context(), t, d, false, setting)
		kit.Fails(t, d.Check(t.Context()), setting)
	}
	d := at(t, slapd.URL)
	d.Filter = DefaultFilter
	kit.Fails(t, d.Check(t.Context()), "shows nobody", "MFA_LDAP_FILTER")
}

func TestFailoverAndRecovery(t *testing.T) {
	main := slapdWithUser(t)
	spare := slapdWithUser(t)
	d := asIfRemote(at(t, main.SecureURL, spare.URL), main.Roots)
	kit.Contains(t, answers(t, d, "JDOE", rightPassword, password.Right), main.SecureURL)
	main.Stop()
	kit.Contains(t, answers(t, d, "JDOE", rightPassword, password.Right), spare.URL)
	kit.Fails(t, d.Check(t.Context()), main.SecureURL)
	spare.Stop()
	fault(t.Context(), t, d, false, main.SecureURL, spare.URL)
	main.Start()
	kit.Contains(t, answers(t, d, "JDOE", rightPassword, password.Right), main.SecureURL)
}

func TestOpenLDAPsPasswordPolicy(t *testing.T) {
	type attributes = map[string][]string
	slapd := kit.NewSlapd(t)
	d := at(t, slapd.URL)
	old := attributes{"pwdChangedTime": {"20200101000000Z"}}
	for oprid, c := range map[string]struct {
		policy, state attributes
		want          password.Verdict
	}{
		"SOUND":   {attributes{"pwdMaxAge": {"86400"}, "pwdGraceAuthNLimit": {"5"}}, nil, password.Right},
		"WARNED":  {attributes{"pwdMaxAge": {"86400"}, "pwdExpireWarning": {"90000"}}, nil, password.Right},
		"RESET":   {attributes{"pwdMustChange": {"TRUE"}}, attributes{"pwdReset": {"TRUE"}}, password.MustChange},
		"EXPIRED": {attributes{"pwdMaxAge": {"60"}}, old, password.MustChange},
		"GRACE":   {attributes{"pwdMaxAge": {"60"}, "pwdGraceAuthNLimit": {"1"}}, old, password.MustChange},
		"LOCKED": {
			attributes{"pwdLockout": {"TRUE"}}, attributes{"pwdAccountLockedTime": {"000001010000Z"}}, password.Wrong,
		},
	} {
		slapd.AddUserUnder(oprid, rightPassword, c.policy, c.state)
		answers(t, d, oprid, "another", password.Wrong)
		answers(t, d, oprid, rightPassword, c.want)
	}
}

func TestNoTypedPasswordIsSentForOurOwnAccount(t *testing.T) {
	d := at(t, kit.NewSlapd(t).URL)
	d.Filter = "(cn={oprid})"
	d.BindDN = strings.ToUpper(d.BindDN)
	kit.Contains(t, answers(t, d, "portal", kit.SlapdReaderPassword, password.Wrong), "own account")
}
