package e2e

import "testing"

func TestYesRestartsTextsOnlyAfterStop(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	equal(t, "before STOP", s.texts(number, "yes"), "")
	s.texts(number, "STOP")
	equal(t, "from another number", s.texts(otherNumber, "YES"), "")
	s.atCodePage("JDOE").sees("opted out")
	contains(t, s.texts(number, "Yes!"), "Welcome")
	equal(t, "a second time", s.texts(number, "YES"), "")
	p := s.atCodePage("JDOE")
	p.enters(s.twilio.code(number))
	p.isAt("/mfa/home")
}
