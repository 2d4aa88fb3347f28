package delivery_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

const number = fixture.Number

var errSilence = errors.New("no answer")

// twoCarriers enrolls JDOE, and then gives the portal two carriers that have seen nothing.
func twoCarriers(t *testing.T) (p *fixture.Portal, first, second *fixture.Carrier) {
	t.Helper()
	p = fixture.NewPortal(t)
	p.Enroll("JDOE", number)
	first = &fixture.Carrier{Called: "First"}
	second = &fixture.Carrier{Called: "Second"}
	p.Factors.Phones.Carriers = phone.InOrder(first, second)
	return p, first, second
}

func notTaken(fault phone.Fault) error {
	return &phone.SendError{Delivery: phone.Delivery{State: phone.NotSent, Fault: fault, Code: 77}}
}

func lastOffer(c *fixture.Carrier) fixture.Offer {
	offers := c.Offers()
	return offers[len(offers)-1]
}

func newestText(p *fixture.Portal) (newest db.Message) {
	user := p.User("JDOE")
	p.Read(func(tx *account.Transaction) {
		for _, m := range tx.DB.RecentMessages(user.ID, 100) {
			if m.Channel == db.ChannelSMS && m.ID > newest.ID {
				newest = m
			}
		}
	})
	return newest
}

func TestTheNextCarrierSendsOnlyWhatTheFirstCertainlyDidNotTake(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		answer           error
		movesOn, isError bool
	}{
		"taken":           {nil, false, false},
		"down":            {notTaken(phone.Outage), true, false},
		"our account":     {notTaken(phone.Operator), true, true},
		"a territory":     {notTaken(phone.NotServed), true, false},
		"the day's calls": {notTaken(phone.CallLimit), true, false},
		"no clear answer": {errSilence, false, false},
		"landline":        {notTaken(phone.Landline), false, false},
		"bad number":      {notTaken(phone.BadNumber), false, false},
		"STOP":            {notTaken(phone.OptedOut), false, false},
		"unknown refusal": {notTaken(phone.Unexplained), false, false},
	} {
		t.Run(name, func(t *testing.T) {
			p, first, second := twoCarriers(t)
			first.Refuse(c.answer)
			b := p.StartSignIn("JDOE")
			kit.Equal(t, "offers to the first", len(first.Offers()), 1)
			kit.Equal(t, "moved on", len(second.Offers()) == 1, c.movesOn)
			kit.Equal(t, "an error is logged", strings.Contains(p.Log(), "level=ERROR"), c.isError)
			if _, refused := errors.AsType[*phone.SendError](c.answer); refused {
				kit.Contains(t, p.Log(), "carrier=first", "first_error=77")
			}
			if c.movesOn {
				kit.Equal(t, "code", lastOffer(second).Code, lastOffer(first).Code)
				kit.Equal(t, "page", b.Prompt().Delivery, phone.Delivery{State: phone.Sent})
				kit.Equal(t, "carrier", newestText(p).Carrier, "second")
				kit.OK(t, b.Answer(lastOffer(second).Code))
			}
		})
	}
}

func TestRefusalsOfOneNumberDoNotDemoteACarrier(t *testing.T) {
	t.Parallel()
	for _, fault := range []phone.Fault{phone.NotServed, phone.CallLimit} {
		p, first, second := twoCarriers(t)
		first.Refuse(notTaken(fault))
		for range 5 {
			kit.OK(t, p.StartSignIn("JDOE").Answer(lastOffer(second).Code))
		}
		kit.Equal(t, "offers to the first", len(first.Offers()), 5)
		kit.Lacks(t, p.Log(), "level=ERROR")
	}
}

func TestCarriersShareThePagesDeadline(t *testing.T) {
	t.Parallel()
	p, first, second := twoCarriers(t)
	first.Refuse(notTaken(phone.Outage))
	p.StartSignIn("JDOE")
	share, rest := lastOffer(first).Time, lastOffer(second).Time
	kit.Equal(t, "the first gets at most half", share > 0 && share <= phone.SendDeadline/2, true)
	kit.Equal(t, "the last gets the rest", rest > share && rest <= phone.SendDeadline, true)
}

func TestResendGoesByTheOtherCarrierAfterTrouble(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		answer  error
		news    phone.Delivery
		byOther bool
	}{
		"no clear answer": {errSilence, phone.Delivery{}, true},
		"lost":            {nil, phone.Delivery{State: phone.Failed, Fault: phone.Blocked}, true},
		"delivered":       {nil, phone.Delivery{State: phone.Delivered}, false},
	} {
		t.Run(name, func(t *testing.T) {
			p, first, second := twoCarriers(t)
			first.Refuse(c.answer)
			b := p.StartSignIn("JDOE")
			first.Refuse(nil)
			kit.OK(t, p.Factors.Phones.RecordDelivery(t.Context(), lastOffer(first).Ref, c.news))
			p.Wait(20 * time.Second)
			kit.OK(t, b.Resend())
			kit.Equal(t, "by the other", len(second.All()) == 1, c.byOther)
			kit.Equal(t, "offers", len(first.Offers())+len(second.Offers()), 2)
		})
	}
}

func TestAFailingCarrierIsPassedOverForAMinuteAndRecovers(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		answer error
		news   phone.Delivery
	}{
		"refusing":          {answer: notTaken(phone.Outage)},
		"hanging":           {answer: errSilence},
		"taking and losing": {news: phone.Delivery{State: phone.Failed, Fault: phone.Operator}},
	} {
		t.Run(name, func(t *testing.T) {
			p, first, _ := twoCarriers(t)
			offersAfter := func(wait time.Duration, signIns int) int {
				p.Wait(wait)
				for range signIns {
					p.StartSignIn("JDOE")
					kit.OK(t, p.Factors.Phones.RecordDelivery(t.Context(), lastOffer(first).Ref, c.news))
				}
				return len(first.Offers())
			}
			first.Refuse(c.answer)
			kit.Equal(t, "offers before it is passed over", offersAfter(0, 4), 3)
			kit.Contains(t, p.Log(), `level=ERROR msg="a carrier keeps failing" carrier=first`)
			kit.Equal(t, "offers within the minute", offersAfter(59*time.Second, 1), 3)
			kit.Equal(t, "one more try after it", offersAfter(time.Second, 2), 4)
			first.Refuse(nil)
			c.news = phone.Delivery{State: phone.Delivered}
			kit.Equal(t, "offers once it works", offersAfter(time.Minute, 2), 6)
		})
	}
}

func TestAFailingCarrierIsStillTriedWhenNoOtherTakesTheCode(t *testing.T) {
	t.Parallel()
	for name, alone := range map[string]bool{"alone": true, "the other is down": false} {
		t.Run(name, func(t *testing.T) {
			p, first, second := twoCarriers(t)
			if alone {
				p.Factors.Phones.Carriers = phone.InOrder(first)
			}
			first.Refuse(notTaken(phone.Outage))
			for range 3 {
				p.StartSignIn("JDOE")
			}
			first.Refuse(nil)
			second.Refuse(notTaken(phone.Outage))
			b := p.StartSignIn("JDOE")
			kit.OK(t, b.Answer(first.All()[0].Code))
		})
	}
}

func TestLateNewsFromOneCarrierLeavesTheOthersAlone(t *testing.T) {
	t.Parallel()
	p, first, second := twoCarriers(t)
	first.Refuse(notTaken(phone.Operator))
	b := p.StartSignIn("JDOE")
	lost := phone.Delivery{State: phone.Failed, Fault: phone.Unexplained, Reason: "NEW_REASON"}
	kit.OK(t, p.Factors.Phones.RecordDelivery(t.Context(), lastOffer(first).Ref, lost))
	kit.Equal(t, "after the first's news", b.Prompt().Delivery.State, phone.Sent)
	kit.OK(t, p.Factors.Phones.RecordDelivery(t.Context(), lastOffer(second).Ref, lost))
	kit.Equal(t, "after the second's", b.Prompt().Delivery.State, phone.Failed)
	kit.Contains(t, p.Log(), "second_error=NEW_REASON")
}

func TestAWelcomeTextFailsOverAndWaitsWhileAnyCarrierIsOnlyDown(t *testing.T) {
	t.Parallel()
	p, first, second := twoCarriers(t)
	worker := outbox.Worker{
		Store: p.Accounts.Store, Clock: p.Now, Log: p.Factors.Log, Text: p.Factors.SendWelcome,
	}
	first.Refuse(notTaken(phone.Outage))
	for _, answer := range []error{notTaken(phone.Operator), nil} {
		second.Refuse(answer)
		due, err := worker.DeliverOne(t.Context(), outbox.Texts)
		kit.OK(t, err)
		kit.Equal(t, "due", due, true)
		p.Wait(time.Minute)
	}
	kit.Equal(t, "texts", len(second.All()), 1)
	welcome := newestText(p)
	kit.Equal(t, "carrier", welcome.Carrier, "second")
	kit.Equal(t, "state", welcome.State, phone.Sent)
	kit.Equal(t, "ref", welcome.Ref, lastOffer(second).Ref)
}

func TestStopToOneCarrierStopsBoth(t *testing.T) {
	t.Parallel()
	p, first, second := twoCarriers(t)
	first.Refuse(notTaken(phone.OptedOut))
	b := p.StartSignIn("JDOE")
	kit.Fails(t, b.Resend(), "START")
	p.StartSignIn("JDOE")
	kit.Equal(t, "offers", len(first.Offers())+len(second.Offers()), 1)
}

func TestACodeThatFailedOverCountsOnce(t *testing.T) {
	t.Parallel()
	p, first, second := twoCarriers(t)
	p.Wait(2 * time.Hour)
	p.Factors.HourlyCap = policy.CodesPerSignIn + 1
	first.Refuse(notTaken(phone.Outage))
	b := p.StartSignIn("JDOE")
	for range policy.CodesPerSignIn - 1 {
		p.Wait(time.Minute)
		kit.OK(t, b.Resend())
	}
	p.Wait(time.Minute)
	kit.Fails(t, b.Resend(), phone.SignInLimit.Explain(phone.Ways{}))
	p.StartSignIn("JDOE")
	kit.Equal(t, "codes", len(second.All()), policy.CodesPerSignIn+1)
}

func TestCallsGoOnlyByCarriersThatPlaceThem(t *testing.T) {
	t.Parallel()
	p, first, second := twoCarriers(t)
	p.Factors.Phones.Carriers.Calls = []phone.Carrier{second}
	b := p.StartSignIn("JDOE")
	kit.OK(t, b.Switch(factor.Voice))
	kit.Equal(t, "offers to the first", len(first.Offers()), 1)
	kit.Equal(t, "the second called", lastOffer(second).Call, true)
}
