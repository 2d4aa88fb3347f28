package ldap

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"empowhr-mfa/internal/password"
)

const (
	wrongPassword = "52e"
	// protected comes with any password.
	protected = "52f"
)

var dataCodePattern = regexp.MustCompile(`\bdata ([0-9a-f]{3})\b`)

// Active Directory refuses every bind with result 49, and gives the reason as a data code in the message. A closed
// account's right password is read as wrong, so that it is not confirmed to a stranger.
var reasons = map[string]struct {
	verdict password.Verdict
	meaning string
}{
	wrongPassword: {password.Wrong, "the password is wrong"},
	protected:     {password.Restricted, "the account is restricted, as those in Protected Users are"},
	"530":         {password.Restricted, "it is outside the account's logon hours"},
	"531":         {password.Restricted, "the account may log on only to certain workstations"},
	"532":         {password.MustChange, "the password has expired"},
	"533":         {password.Wrong, "the account is disabled"},
	"534":         {password.Restricted, "the account lacks the right to this type of logon"},
	"701":         {password.Wrong, "the account has expired"},
	"773":         {password.MustChange, "the password must be changed"},
	"775":         {password.Wrong, "the account is locked"},
}

func wrong(why string) password.Answer { return password.Answer{Verdict: password.Wrong, Why: why} }

// read turns what a user's bind got into an answer. The portal's own bind has just succeeded on the same link, so a
// refusal is not taken for an outage.
func read(controls []ldap.Control, said error, bind string) (password.Answer, error) {
	why := bind + " succeeded"
	if said != nil {
		why = bind + " got " + describe(said)
	}
	switch {
	case said != nil && !aboutAccount(said):
		return password.Answer{}, errors.New(why)
	case slices.ContainsFunc(controls, demandsChange):
		why += ", and its password policy says that the password has expired or must be changed"
		return password.Answer{Verdict: password.MustChange, Why: why}, nil
	case said == nil:
		return password.Answer{Verdict: password.Right, Why: why}, nil
	}
	code := dataCode(said)
	verdict := cmp.Or(reasons[code].verdict, password.Wrong)
	return password.Answer{Verdict: verdict, Why: why, Unchecked: code == protected}, nil
}

// demandsChange reads the password-policy control, and the older one that 389 Directory Server sends unasked. A grace
// sign-in is one with an expired password.
func demandsChange(control ldap.Control) bool {
	switch c := control.(type) {
	case *ldap.ControlBeheraPasswordPolicy:
		return c.Error == ldap.BeheraPasswordExpired || c.Error == ldap.BeheraChangeAfterReset || c.Grace >= 0
	case *ldap.ControlVChuPasswordMustChange:
		return c.MustChange
	}
	return false
}

// aboutAccount reports whether a bind was refused for its password or its account's state. Results other than 49 are
// how directories other than Active Directory and OpenLDAP refuse one that is locked, inactive or has no password.
func aboutAccount(said error) bool {
	return ldap.IsErrorAnyOf(said, ldap.LDAPResultInvalidCredentials, ldap.LDAPResultConstraintViolation,
		ldap.LDAPResultUnwillingToPerform, ldap.LDAPResultInappropriateAuthentication,
		ldap.LDAPResultInsufficientAccessRights, ldap.LDAPResultNoSuchObject)
}

// countsTowardsLock reports whether a refusal may have been of the password itself.
func countsTowardsLock(said error) bool {
	code := dataCode(said)
	return ldap.IsErrorWithCode(said, ldap.LDAPResultInvalidCredentials) && (code == "" || code == wrongPassword)
}

// refusal returns the server's own result, if err is one. go-ldap numbers its own errors from ErrorNetwork up.
func refusal(err error) (*ldap.Error, bool) {
	result, ok := errors.AsType[*ldap.Error](err)
	return result, ok && result.ResultCode < ldap.ErrorNetwork
}

func refused(err error) bool {
	_, ok := refusal(err)
	return ok
}

func dataCode(err error) string {
	match := dataCodePattern.FindStringSubmatch(strings.ToLower(err.Error()))
	if match == nil {
		return ""
	}
	return match[1]
}

// describe gives a server's codes without its message, which might quote what it was sent.
func describe(err error) string {
	result, ok := refusal(err)
	if !ok {
		return "no answer: " + err.Error()
	}
	text := fmt.Sprintf("result %d (%s)", result.ResultCode, ldap.LDAPResultCodeMap[result.ResultCode])
	code := dataCode(err)
	if code != "" {
		text += ", data " + code
	}
	if reasons[code].meaning != "" {
		text += ": " + reasons[code].meaning
	}
	return text
}
