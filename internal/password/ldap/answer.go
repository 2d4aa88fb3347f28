package ldap

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"empowhr-mfa/internal/password"
)

// Active Directory refuses every bind with result 49, and gives the reason as a data code in the message.
const (
	passwordExpired = "532"
	passwordReset   = "773"
)

var (
	dataCodePattern = regexp.MustCompile(`\bdata ([0-9a-f]{3})\b`)
	dataCodeMeaning = map[string]string{
		"52e":           "the password is wrong",
		passwordExpired: "the password has expired",
		"533":           "the account is disabled",
		"701":           "the account has expired",
		passwordReset:   "the password must be changed",
		"775":           "the account is locked",
	}
)

func wrong(why string) password.Answer { return password.Answer{Verdict: password.Wrong, Why: why} }

// read turns what a user's bind got into an answer. Only result 49 is about the password; the rest are faults.
func read(said error, bind string) (password.Answer, error) {
	if said == nil {
		return password.Answer{Verdict: password.Right, Why: bind + " succeeded"}, nil
	}
	why := bind + " got " + describe(said)
	if !ldap.IsErrorWithCode(said, ldap.LDAPResultInvalidCredentials) {
		return password.Answer{}, errors.New(why)
	}
	code := dataCode(said)
	if code == passwordExpired || code == passwordReset {
		return password.Answer{Verdict: password.MustChange, Why: why}, nil
	}
	return wrong(why), nil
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
	if dataCodeMeaning[code] != "" {
		text += ": " + dataCodeMeaning[code]
	}
	return text
}
