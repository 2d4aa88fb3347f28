package signin_test

import (
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

// listed has an S for each sign-in that a browser is shown, and an f for each failure.
func (o *owner) listed(b *fixture.Browser) string {
	events, err := o.SignIns.RecentSignIns(o.T.Context(), b.Browser)
	kit.OK(o.T, err)
	var marks strings.Builder
	for _, event := range events {
		kit.Contains(o.T, event.Detail, ", in Firefox on Linux")
		marks.WriteString(map[bool]string{true: "S", false: "f"}[event.Action == audit.SignedIn])
	}
	return marks.String()
}

func (o *owner) stumblesIn(failures int) {
	o.Wait(fixture.AppStep)
	b := o.StartSignIn("JDOE")
	_ = b.AnswerWrongly(failures, o.AppCode(o.key, 0))
	kit.OK(o.T, b.Answer(o.AppCode(o.key, 0)))
}

func TestTheLastTenSignInsAreListedWithTheFailuresAmongThem(t *testing.T) {
	o := newOwner(t)
	o.stumblesIn(2)
	kit.Equal(t, "list", o.listed(o.own), "SffSS")
	for range 9 {
		o.stumblesIn(0)
	}
	kit.Equal(t, "list", o.listed(o.own), "SSSSSSSSSS")
	for range 3 {
		o.stumblesIn(4)
	}
	kit.Equal(t, "list", o.listed(o.own), "SffffSffffSffSSSSSSS")
}

func TestSignInsFollowThePersonAndNotTheUserID(t *testing.T) {
	o := newOwner(t)
	kit.OK(t, o.Try(func(tx *account.Transaction) error { return tx.Rename(tx.DB.UserByKey("JDOE"), "JROE") }))
	o.Wait(time.Second)
	kit.Equal(t, "the new holder's", o.listed(o.Enroll("JDOE", fixture.Number)), "S")
	kit.Equal(t, "the renamed person's", o.listed(o.usesCard(o.own)), "SSS")
}

func TestAReportFromSelfServiceHoldsTheAccountThatItsPageNamed(t *testing.T) {
	o := newOwner(t)
	pending, other := o.StartSignIn("JDOE"), o.usesCard(o.NewBrowser())
	_, err := o.SignIns.RecentSignIns(t.Context(), pending.Browser)
	kit.Is(t, "the list, for a password alone", err, signin.ErrOutOfStep)
	kit.Is(t, "a password alone", o.SignIns.ReportSignIn(t.Context(), pending.Browser), signin.ErrOutOfStep)

	kit.Equal(t, "held", o.file().Held, false)

	kit.OK(t, o.SignIns.ReportSignIn(t.Context(), o.own.Browser))
	kit.Equal(t, "hold", o.file().Hold, account.HoldReported)
	kit.Contains(t, o.warnings(), "They disowned: A sign-in listed in Self-Service")
	again := o.SignIns.ReportSignIn(t.Context(), o.own.Browser)
	kit.Equal(t, "a second click", fixture.WhyEnded(t, again), account.EndedHeld)
	kit.Equal(t, "notices", len(o.Notices("JDOE", mail.Reported)), 1)
	kit.OK(t, fixture.NewDesk(o.Accounts).Unlock(t.Context(), account.Operator, "JDOE"))
	kit.Equal(t, "signed in after Unlock", o.own.SignedIn() || other.SignedIn(), false)
}
