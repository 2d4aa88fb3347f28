package e2e

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/standin/empowhr"
	"empowhr-mfa/internal/test/kit"
)

// logged is the lines of the log that hold some text.
func (s *site) logged(text string) (lines []string) {
	for line := range strings.Lines(s.log.String()) {
		if strings.Contains(line, text) {
			lines = append(lines, line)
		}
	}
	return lines
}

// trails lists a user's sign-ins and pages, under each session's label, in the order that the sessions began.
func (s *site) trails(oprid string) (labels []string, trails map[string]string) {
	trails = map[string]string{}
	for line := range strings.Lines(s.auditRecord()) {
		var event struct{ Action, Subject, Detail, Session string }
		ok(s.t, json.Unmarshal([]byte(line), &event))
		switch {
		case event.Subject != oprid:
		case event.Action == string(audit.SignedIn):
			labels = append(labels, event.Session)
		case strings.HasPrefix(event.Action, audit.InEmpowHR):
			trails[event.Session] += strings.TrimPrefix(event.Action, audit.InEmpowHR) + " " + event.Detail + "; "
		}
	}
	return labels, trails
}

func TestTheRecordSaysWhoOpenedWhat(t *testing.T) {
	beforeTheStandIn(t, func(t *testing.T, s *site, _ *empowhr.Server) {
		p := s.enrolled("JDOE", number)
		for range 2 {
			p.open(empowhr.Address + "?EMPLID=in-the-query")
			p.open(empowhr.AddressForm + "?EMPLID=in-the-query")
			p.fill("Address", "in-the-body")
			p.press("Save")
		}
		p.open(empowhr.Deposit)
		p.isAt(stepUpPage)
		other := s.visitor()
		other.signsIn("JDOE", number)
		other.open(empowhr.Address)

		labels, trails := s.trails("JDOE")
		equal(t, "sign-ins", len(labels), 2)
		equal(t, "the first session", trails[labels[0]], "opened HR_EE_ADDR; posted HR_EE_ADDR; ")
		equal(t, "the second", trails[labels[1]], "opened HR_EE_ADDR; ")
		lacks(t, strings.ToLower(s.auditRecord()+s.log.String()), "in-the-query", "in-the-body",
			strings.ToLower(p.http().cookie("mfa_session")))
		if s.hasGateway() {
			kit.Eventually(t, "both saves in the request log", func() bool {
				return len(s.logged(`"method":"POST","route":"/*"`)) == 2
			})
			for _, line := range s.logged(`"method":"POST","route":"/*"`) {
				contains(t, line, `"oprid":"JDOE"`, `"session":"`+labels[0]+`"`)
			}
		}
	}, strongDeposit)
}

func TestTheRecordOfOneSessionIsCapped(t *testing.T) {
	builtIn(t, withEcho(func(t *testing.T, s *site) {
		c := s.enrolled("JDOE", number).http()
		for n := range 205 {
			c.get(fmt.Sprintf("/psc/hr/E/H/c/MENU.PAGE_%d.GBL", n))
		}
		equal(t, "pages recorded", s.events("empowhr.opened"), 200)
		equal(t, "caps recorded", s.events("empowhr.cap_reached"), 1)
	}))
}

func TestTheAuditPageLabelsSessionsInChromium(t *testing.T) {
	builtIn(t, withStandIn(func(_ *testing.T, s *site, _ *empowhr.Server) {
		admin := s.staff(s.inChromium(true), "BOSS", asAdmin)
		p := s.enrolled("JDOE", number)
		p.open(empowhr.DepositForm)
		p.press("Save")
		labels, _ := s.trails("JDOE")
		admin.open("/mfa/admin/audit")
		admin.sees("EmpowHR page opened", "EmpowHR page posted to", empowhr.DepositComponent, "Session "+labels[0])
	}), withHome)
}
