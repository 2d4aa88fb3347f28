package signin_test

import (
	"fmt"
	"testing"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func opens(t *testing.T, p *fixture.Portal, b *fixture.Browser, opening signin.Opening) {
	t.Helper()
	holder, err := p.SignIns.SignedInHolder(t.Context(), b.Session)
	kit.OK(t, err)
	kit.OK(t, p.SignIns.NoteOpenings(t.Context(), holder, "192.0.2.7", []signin.Opening{opening}))
}

func TestEachSessionsFirstOpeningAndFirstPostAreRecorded(t *testing.T) {
	p := fixture.NewPortal(t)
	for _, b := range []*fixture.Browser{p.Enroll("JDOE", fixture.Number), p.SignIn("JDOE", fixture.Number)} {
		for range 3 {
			opens(t, p, b, signin.Opening{Component: "PY_IC_DIR_DEP"})
			opens(t, p, b, signin.Opening{Component: "PY_IC_DIR_DEP", Post: true})
		}
	}
	signIns := p.Events(audit.SignedIn)
	kit.Equal(t, "the two sessions share a label", signIns[0].Session == signIns[1].Session, false)
	for _, action := range []db.Action{audit.FirstStep, audit.ComponentOpened, audit.ComponentPosted} {
		events := p.Events(action)
		kit.Equal(t, string(action), len(events), 2)
		for i, event := range events {
			kit.Equal(t, "session of "+string(action), event.Session, signIns[i].Session)
		}
	}
	kit.Equal(t, "detail", p.Events(audit.ComponentPosted)[0].Detail, "PY_IC_DIR_DEP")
}

func TestPastItsCapASessionRecordsOnlyStrongPages(t *testing.T) {
	p := fixture.NewPortal(t)
	b := p.Enroll("JDOE", fixture.Number)
	for n := range 210 {
		opens(t, p, b, signin.Opening{Component: fmt.Sprint("MADE_UP_", n)})
	}
	opens(t, p, b, signin.Opening{Component: "PY_IC_DIR_DEP", Sensitive: true})
	opened := p.Events(audit.ComponentOpened)
	kit.Equal(t, "events", len(opened), 201)
	kit.Equal(t, "the last", opened[0].Detail, "PY_IC_DIR_DEP")
	kit.Equal(t, "words of the cap", len(p.Events(audit.ComponentsCapped)), 1)
}
