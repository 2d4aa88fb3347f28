package account

import (
	"fmt"
	"strings"
	"testing"
)

func TestPasswordRules(t *testing.T) {
	person := Profile{OPRID: "JDoe2024"}
	system := Profile{OPRID: "PSBATCH", System: true}
	for _, c := range []struct {
		who            Profile
		password, want string
	}{
		{person, "correct horse battery staple", "<nil>"},
		{person, "kq7vz2mxpw9d", "<nil>"},
		{person, "青い空と白い雲と緑の山々", "<nil>"},
		{person, "kq7vz2mxpw9d" + strings.Repeat("é", 244), "<nil>"},
		{person, "kq7vz2mxpw9d" + strings.Repeat("é", 245), "256 or fewer"},
		{person, "kq7vz2mxpw9", "at least 12"},
		{system, "kq7vz2mxpw9dfj", "at least 15"},
		{system, "kq7vz2mxpw9dfjt", "<nil>"},
		{person, "jdoe2024jdoe2024", "User ID"},
		{person, "JDOE2024-x9!q", "User ID"},
		{person, "password1234", "too common"},
		{person, "Password123!", "too common"},
		{person, "qwertyuiop123", "too common"},
		{person, "aaaaaaaaaaaaaaaa", "too common"},
		{person, "123456789012", "too common"},
		{person, "empowhr12345", "too common"},
		{person, "two lines\nof a password", "one line"},
	} {
		got := fmt.Sprint(checkNewPassword(c.who, c.password))
		if !strings.Contains(got, c.want) {
			t.Errorf("%.30q: got %s, want %s", c.password, got, c.want)
		}
	}
}

func TestOneIPv6NetworkIsOneAddress(t *testing.T) {
	if addressTally("2001:db8::1") != addressTally("2001:db8::ffff:2") ||
		addressTally("2001:db8::1") == addressTally("2001:db8:0:1::1") ||
		addressTally("192.0.2.1") == addressTally("192.0.2.2") {
		t.Error("addresses are grouped wrongly")
	}
}
