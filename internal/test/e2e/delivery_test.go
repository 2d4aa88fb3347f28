package e2e

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/test/kit"
)

// texts sends the service a text from a phone, and returns the reply.
func (s *site) texts(from, body string, fields ...string) string {
	s.t.Helper()
	form := url.Values{
		"From":       {from},
		"To":         {twilioFrom},
		"Body":       {body},
		"MessageSid": {fmt.Sprintf("SM%032x", rand.Uint64())},
		"FromCity":   {""},
	}
	for i := 0; i < len(fields); i += 2 {
		form.Set(fields[i], fields[i+1])
	}
	status, document := s.twilio.callBack(s.url+"/mfa/hooks/twilio/sms", form)
	equal(s.t, "webhook status", status, http.StatusOK)
	return strings.Join(parseTwiML(s.t, document).Message, "|")
}

const (
	optOutReply = "NFC MFA: To unsubscribe, call (800) 767-9641, Weekdays 6:30 AM to 5:00 PM CT, except Federal " +
		"Holidays. Msg&data rates may apply. 1 message per login."
	helpReply = "NFC MFA: Help at (800) 767-9641, Weekdays 6:30 AM to 5:00 PM CT, except Federal Holidays. " +
		"Msg&data rates may apply. 1 message per login. Reply STOP to cancel."
)

func TestKeywordsAreAnsweredInAppendixAWords(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	for _, word := range []string{
		"cancel", "End", "QUIT", " stop.\n", "stopall", "unsubscribe", "Revoke!", "OPTOUT", "opt out", "Opt-Out",
	} {
		equal(t, word, s.texts(number, word), optOutReply)
	}
	for _, word := range []string{"help", " INFO? "} {
		equal(t, word, s.texts(number, word), helpReply)
	}
	for _, word := range []string{"", "123456", "do not stop", "<Response/>"} {
		equal(t, word, s.texts(number, word), "")
	}
	equal(t, "when Twilio has answered", s.texts(number, "HELP", "OptOutType", "HELP"), "")
}

func TestStopStopsTextsButNeverTheSecondStep(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		s.enrolled("SPOUSE", number)
		equal(s.t, "reply", s.texts(number, "arret", "OptOutType", "STOP"), "")
		s.email("JDOE", "Text messages stopped")
		s.email("SPOUSE", "Text messages stopped")
		contains(s.t, strings.Join(s.file("JDOE").Warnings, ""), "has opted out")
		p := browser()
		p.startsSignIn("JDOE")
		p.sees("opted out", "Text START")
		equal(s.t, "texts, with the welcomes held back", len(s.twilio.to(number)), 2)
		p.press("Call me instead")
		p.enters(s.twilio.code(number))
		p.press("Sign out")

		p.startsSignIn("JDOE")
		s.texts(number, "unstop")
		p.press("Resend code")
		p.enters(s.twilio.code(number))
		p.isAt("/mfa/home")
	})
}

func TestWebhooksNeedTheSignatureAndActOnce(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		const path = "/mfa/hooks/twilio/sms?x=1"
		stop := url.Values{"From": {number}, "Body": {"STOP"}, "MessageSid": {"SM1"}}
		post := func(form url.Values, signature string) int {
			status, _ := s.twilio.postSigned(s.url+path, form, signature)
			return status
		}
		good := twilioSignature(twilioToken, "https://empowhr.agency.example"+path, stop)
		equal(t, "unsigned", post(stop, ""), http.StatusForbidden)
		inner := twilioSignature(twilioToken, s.url+path, stop)
		equal(t, "signed for the inner address", post(stop, inner), http.StatusForbidden)
		altered := url.Values{"From": {otherNumber}, "Body": {"STOP"}, "MessageSid": {"SM1"}}
		equal(t, "altered", post(altered, good), http.StatusForbidden)
		equal(t, "opt-outs", s.events("texts.stopped"), 0)
		equal(t, "signed", post(stop, good), http.StatusOK)
		start := url.Values{"From": {number}, "Body": {"START"}, "MessageSid": {"SM2"}}
		post(start, twilioSignature(twilioToken, "https://empowhr.agency.example"+path, start))
		post(stop, good)
		equal(t, "opt-outs after a replay", s.events("texts.stopped"), 1)

		s.restart(func(s *site) {
			s.settings.Methods = []string{"app"}
			s.settings.TwilioAuthToken = ""
		})
		tokenless := twilioSignature("", "https://empowhr.agency.example"+path, stop)
		equal(t, "with no token set", post(stop, tokenless), http.StatusForbidden)
	}, behindABalancer("empowhr.agency.example"))
}

func TestEachDeliveryStateSurvivesShuffledCallbacks(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.enrolled("JDOE", number)
		random := rand.New(rand.NewPCG(1, 2))
		for _, c := range []struct{ channel, callbacks, user, agent string }{
			{"text", "queued sending sent", "Text sent", "Sent, no receipt yet"},
			{"text", "queued sent delivered", "Text delivered", "Delivered"},
			{"text", "sent undelivered:30006", "looks like a landline", "Landline"},
			{"text", "sent undelivered:30003", "could not be reached", "Phone unreachable"},
			{"text", "sent undelivered:30005", "not in service", "Number not in service"},
			{"text", "sent undelivered:30007", "blocked the message", "Blocked by the carrier"},
			{"text", "queued failed:30034", "A fault on our side", "Portal set-up fault"},
			{"text", "queued failed:30036", "having trouble", "Service trouble"},
			{"text", "sent undelivered:30008 nonsense", "could not be delivered", "Not delivered"},
			{"call", "initiated ringing", "is ringing", "Call in progress"},
			{"call", "ringing in-progress", "picked up", "Call in progress"},
			{"call", "ringing no-answer", "nobody answered", "No answer"},
			{"call", "initiated busy", "line was busy", "Line busy"},
			{"call", "ringing in-progress completed", "before a key was pressed", "No key pressed"},
			{"call", "ringing in-progress key completed", "We read your code out", "Delivered"},
			{"text", "accepted failed:21610", "Text START", "Opted out of texts"},
		} {
			for range 3 {
				s.wait(time.Hour)
				s.texts(number, "START")
				p := s.atCodePage("JDOE")
				if c.channel == "call" {
					p.press("Call me instead")
				}
				callbacks := slices.Repeat(strings.Fields(c.callbacks), 2)
				random.Shuffle(len(callbacks), func(i, j int) {
					callbacks[i], callbacks[j] = callbacks[j], callbacks[i]
				})
				for _, status := range callbacks {
					if status == "key" {
						s.twilio.code(number)
					} else {
						s.twilio.report(s.twilio.last(number), status)
					}
				}
				p.open("/mfa/code")
				p.sees(c.user)
				isEmail := func(d helpdesk.Delivery) bool { return strings.HasPrefix(d.What, "Email") }
				newest := slices.DeleteFunc(s.file("JDOE").Deliveries, isEmail)[0]
				equal(t, fmt.Sprint(callbacks), newest.Outcome, c.agent)
				equal(t, "has advice", newest.Advice != "", true)
			}
		}
		equal(t, "opt-outs from error 21610", s.events("texts.stopped"), 3)
		contains(t, s.log.String(), `"twilio_error":30034`, "operator_action")
	})
}

func TestAdviceOnAWelcomeTextConcernsOnlyLaterCodes(t *testing.T) {
	t.Parallel()
	const harmless, lasting = "It holds no code, so they can sign in without it.", "It holds no code, but codes by " +
		"text may fail the same way. "
	for _, c := range []struct{ report, outcome, advice string }{
		{"sent", "Sent, no receipt yet", harmless},
		{"undelivered:30008", "Not delivered", harmless},
		{"undelivered:30034", "Portal set-up fault", lasting + "Nothing is wrong with their phone. " +
			"Tell the portal's operators."},
		{"undelivered:30007", "Blocked by the carrier", lasting + "Have them choose Call me instead, and suggest an " +
			"authentication app."},
	} {
		s := newSite(t)
		s.enrolled("JDOE", number)
		s.deliver()
		sent := s.twilio.to(number)
		s.twilio.report(sent[len(sent)-1], c.report)
		isOther := func(d helpdesk.Delivery) bool { return d.What != "Text: welcome" }
		welcome := slices.DeleteFunc(s.file("JDOE").Deliveries, isOther)[0]
		equal(t, "outcome", welcome.Outcome, c.outcome)
		equal(t, "advice", welcome.Advice, c.advice)
	}
}

func TestCallbackMayComeBeforeTwilioAnswers(t *testing.T) {
	onBothDatabases(t, func(_ *testing.T, s *site) {
		s.enrolled("JDOE", number)
		s.twilio.behave(func(_ http.ResponseWriter, r *http.Request) bool {
			s.twilio.report(r.PostForm, "undelivered:30006")
			return false
		})
		s.atCodePage("JDOE").sees("looks like a landline")
	})
}

func TestAFailedSendIsToldAndRetriedOnlyWhenSafe(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	hangUp := func(http.ResponseWriter, *http.Request) bool { panic(http.ErrAbortHandler) }
	for _, c := range []struct {
		fail  func()
		tries int
		says  string
	}{
		{func() { s.twilio.refuse(429, 20429) }, 3, "We could not send your code. Our messaging service"},
		{func() { s.twilio.refuse(500, 20500) }, 1, "could not confirm that your code was sent"},
		{func() { s.twilio.behave(hangUp) }, 1, "could not confirm that your code was sent"},
		{func() { s.twilio.refuse(401, 20003) }, 1, "A fault on our side"},
		{func() { s.twilio.refuse(400, 21614) }, 1, "looks like a landline"},
		{func() { s.twilio.refuse(400, 21610) }, 1, "Text START"},
	} {
		c.fail()
		p := s.atCodePage("JDOE")
		p.sees(c.says)
		equal(t, "tries", s.twilio.requestCount(), c.tries)
		s.twilio.behave(nil)
		s.texts(number, "START")
		s.wait(20 * time.Second)
		p.press("Resend code")
		p.enters(s.twilio.code(number))
		p.isAt("/mfa/home")
	}
	s.email("JDOE", "Text messages stopped")
	contains(t, s.log.String(), `"twilio_error":20003`)

	s.restart(func(s *site) { s.settings.TwilioAPIURL = "http://" + kit.FreeAddress(t) })
	s.atCodePage("JDOE").sees("We could not send your code")
}

func TestASilentTwilioHoldsUpOnlyItsOwnUsersAndNotForLong(t *testing.T) {
	kit.FullRunOnly(t, "waiting for a real time-out")
	t.Parallel()
	s := newSite(t)
	s.enrolled("TEXT", number)
	key := s.enrolledWithApp("APP")
	s.twilio.behave(func(_ http.ResponseWriter, r *http.Request) bool {
		<-r.Context().Done()
		return true
	})
	waiting := s.visitor()
	answered := make(chan struct{})
	waiting.open("/mfa/login")
	go func() {
		defer close(answered)
		waiting.http().post("/mfa/login", "oprid", "TEXT", "password", password)
	}()
	kit.Eventually(t, "the send", func() bool { return s.twilio.requestCount() == 1 })
	p := s.atCodePage("APP")
	p.enters(s.appCode(key, 0))
	p.isAt("/mfa/home")
	lacks(t, s.log.String(), "send failed")
	<-answered
	waiting.open("/mfa/code")
	waiting.sees("could not confirm")
	equal(t, "tries", s.twilio.requestCount(), 1)
}

func TestWelcomeTextIsRetriedOnlyWhenSafe(t *testing.T) {
	t.Parallel()
	for status, welcomes := range map[int]int{429: 1, 500: 0} {
		s := newSite(t)
		s.enrolled("JDOE", number)
		s.twilio.refuse(status, 20000+status)
		s.deliver()
		s.twilio.behave(nil)
		s.wait(time.Minute)
		s.deliver()
		equal(t, fmt.Sprint("welcomes after ", status), len(s.twilio.to(number))-1, welcomes)
	}
}

func TestSiteWideCapBoundsTextsAndCalls(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.enrolled("A", number)
		s.enrolled("B", otherNumber)
		s.deliver()
		p := s.atCodePage("A")
		p.sees("cannot send any more")
		p.press("Call me instead")
		equal(t, "sent", s.twilio.requestCount(), 3)
		contains(t, s.log.String(), "MFA_HOURLY_SEND_LIMIT")
		s.wait(time.Hour)
		p.signsIn("A", number)
		p.isAt("/mfa/home")
	}, func(s *site) { s.settings.HourlySendLimit = 3 })
}

func TestTheOtherChannelIsOfferedOnlyWhereItIsOn(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("JDOE")
	p := s.visitor()
	p.startsSignIn("JDOE")
	s.twilio.refuse(400, 21614)
	p.givesNumber(byText, number)
	s.twilio.behave(nil)
	p.press("Call me instead")
	p.enters(s.twilio.code(number))
	equal(t, "kind", s.file("JDOE").Methods[0].Kind, "voice")

	p = s.atCodePage("JDOE")
	s.restart(func(s *site) { s.settings.Methods = []string{"voice"} })
	p.press("Text me instead")
	p.sees("That method is not available")
	p.doesNotSee("Text me instead")
}

func TestDeliveryIsWatchedChangingWithoutDisturbingTyping(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enrolled("JDOE", number)
	p := s.inChromium(true)
	b := p.tab()
	p.startsSignIn("JDOE")
	p.sees("Text sent")
	p.fill("*Verification Code:", "12")
	eval[bool](b, `document.querySelector("#delivery[role=status]").kept = true`)
	s.twilio.report(s.twilio.last(number), "undelivered:30003")
	b.untilItSays("Your phone could not be reached")
	typing := eval[bool](b, `document.activeElement.id === "code" && document.activeElement.value === "12"`)
	equal(t, "typing is as it was", typing, true)
	equal(t, "the live region is as it was", eval[bool](b, `document.querySelector("#delivery").kept`), true)
	p.press("Resend code")
	s.twilio.report(s.twilio.last(number), "delivered")
	b.untilItSays("Text delivered")
	equal(t, "with no news", s.atCodePage("JDOE").http().get("/mfa/code/status?seen=sent").status, http.StatusNoContent)
}

func TestALandlineIsOfferedACallWhileBeingSetUp(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolled("JDOE", number)
		p := browser()
		p.signsIn("JDOE", number)
		p.press("Self-Service")
		p.press("Add a backup method")
		p.givesNumber(byText, otherNumber)
		s.twilio.report(s.twilio.last(otherNumber), "undelivered:30006")
		p.press("Call me instead")
		p.enters(s.twilio.code(otherNumber))
		methods := s.file("JDOE").Methods
		equal(s.t, "a call beside the text", len(methods) == 2 && methods[1].Kind == "voice", true)
	})
}
