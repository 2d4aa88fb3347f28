package roster

import (
	"fmt"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/kit"
)

func TestAnEmptyEmailCell(t *testing.T) {
	for _, c := range []struct{ row, exported, warning string }{
		{"NEW,N,,,", "NEW,N,,", "No email address"},
		{"NEW,N,,Y,", "NEW,N,,", ""},
		{"OLD,O,,,", "OLD,O,o@agency.example,", "o@agency.example is kept"},
		{"OLD,Renamed,\u200b,,", "OLD,Renamed,o@agency.example,", "o@agency.example is kept"},
		{"OLD,O,,Y,", "OLD,O,,", ""},
		{"OLD,O,,,Y", "OLD,O,,", ""},
	} {
		t.Run(c.row, func(t *testing.T) {
			const top = "oprid,name,email,system,disabled\n"
			s := newService(t)
			must(s.load(top+"OLD,O,o@agency.example,,\n", Options{}))(t)
			result := must(s.load(top+c.row+"\n", Options{Invite: true}))(t)
			kit.Contains(t, s.dump(t, CSV), c.exported)
			kit.Equal(t, "warned", result.Warnings.Count > 0, c.warning != "")
			kit.Contains(t, fmt.Sprint(result.Warnings.First), c.warning)
			kit.Equal(t, "invited", result.Invited, 0)
		})
	}
}

func TestInviteAllPassesOverThoseWithNoEmail(t *testing.T) {
	s := newService(t)
	must(s.load("oprid,name,email\nFIELD,F,\nOFFICE,O,o@agency.example\n", Options{}))(t)
	invited := must(s.InviteAll(t.Context(), account.Operator, func(string, int, int) {}))(t)
	kit.Equal(t, "invited", invited, 1)
}

func TestANewAddressOutsideASCIIIsWarnedOfOnce(t *testing.T) {
	s := newService(t)
	for _, c := range []struct {
		address  string
		warnings int
	}{{"josé@agency.example", 1}, {"josé@agency.example", 0}, {"jo@agency.example", 0}, {"jo@agência.example", 1}} {
		result := must(s.load("oprid,name,email\nJO,José,"+c.address+"\n", Options{}))(t)
		kit.Equal(t, c.address, result.Warnings.Count, c.warnings)
	}
}
