package e2e

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/standin/aws"
	"empowhr-mfa/internal/test/kit"
)

// vendor is a carrier's server, as far as the two are alike.
type vendor struct {
	behave   func(func(http.ResponseWriter, *http.Request) bool)
	refuse   func()
	refusal  string // as the log has it
	requests func() int
	taken    func(number string) int
	code     func(number string) string
}

func (s *site) vendor(name string) vendor {
	if name == "twilio" {
		return vendor{
			behave:   s.twilio.behave,
			refuse:   func() { s.twilio.refuse(http.StatusUnauthorized, 20003) },
			refusal:  `"twilio_error":20003`,
			requests: s.twilio.requestCount,
			taken:    func(number string) int { return len(s.twilio.to(number)) },
			code:     s.twilio.code,
		}
	}
	overspent := func(w http.ResponseWriter, _ *http.Request) bool {
		aws.Refuse(
			w,
			http.StatusBadRequest,
			"ServiceQuotaExceededException",
			"MONTHLY_SPEND_LIMIT_REACHED_FOR_TEXT",
		)
		return true
	}
	return vendor{
		behave:   s.aws.Behave,
		refuse:   func() { s.aws.Behave(overspent) },
		refusal:  `"aws_error":"MONTHLY_SPEND_LIMIT_REACHED_FOR_TEXT"`,
		requests: s.aws.Requests,
		taken:    func(number string) int { return len(s.aws.To(number)) },
		code:     s.aws.Code,
	}
}

func carriedBy(names ...string) option {
	return func(s *site) {
		withAWS(s)
		s.settings.Carriers = names
	}
}

func hang(_ http.ResponseWriter, r *http.Request) bool {
	_, _ = io.Copy(io.Discard, r.Body) // or the server would not notice the client leave
	<-r.Context().Done()
	return true
}

func TestEveryoneGetsInWhileTheFirstCarrierRefusesHangsAndRecovers(t *testing.T) {
	kit.FullRunOnly(t, "waiting for a real time-out")
	t.Parallel()
	for _, order := range [][]string{{"twilio", "aws"}, {"aws", "twilio"}} {
		t.Run(strings.Join(order, ","), func(t *testing.T) {
			t.Parallel()
			s := newSite(t, carriedBy("twilio"))
			const crowd = 4
			oprid := func(i int) string { return fmt.Sprint("USER", i) }
			numberOf := func(i int) string { return fmt.Sprint("+1202555015", i) }
			for i := range crowd {
				s.enrolled(oprid(i), numberOf(i))
			}
			s.deliver()
			s.restart(func(s *site) { s.settings.Carriers = order })
			first, second := s.vendor(order[0]), s.vendor(order[1])
			// getsIn checks that asking sends one code, by that carrier, and that the code works.
			getsIn := func(i int, by vendor, ask func() *person) {
				t.Helper()
				to := numberOf(i)
				before := first.taken(to) + second.taken(to)
				p := ask()
				equal(t, "codes sent", first.taken(to)+second.taken(to)-before, 1)
				p.enters(by.code(to))
				p.isAt("/mfa/home")
			}
			signsIn := func(i int, by vendor) {
				t.Helper()
				getsIn(i, by, func() *person { return s.atCodePage(oprid(i)) })
			}

			first.refuse()
			before := first.requests()
			for i := range crowd {
				signsIn(i, second)
			}
			equal(t, "requests before it is passed over", first.requests()-before, 3)
			contains(t, s.log.String(), first.refusal, "until an operator mends", "a carrier keeps failing")

			first.behave(nil)
			s.wait(time.Minute)
			signsIn(0, first)

			first.behave(hang)
			waiting := []*person{s.visitor(), s.visitor(), s.visitor()}
			for _, p := range waiting {
				p.open("/mfa/login")
			}
			before = second.requests()
			began := time.Now()
			kit.Together(len(waiting), func(i int) {
				waiting[i].http().post("/mfa/login", "oprid", oprid(i), "password", password)
			})
			equal(t, "pages came within the deadline", time.Since(began) < phone.SendDeadline, true)
			equal(t, "sent again unasked", second.requests()-before, 0)
			before = first.requests()
			signsIn(3, second)
			s.wait(20 * time.Second)
			for i, p := range waiting {
				p.open("/mfa/code")
				p.sees("could not confirm")
				getsIn(i, second, func() *person {
					p.press("Resend code")
					return p
				})
			}
			equal(t, "requests while it is passed over", first.requests()-before, 0)

			first.behave(nil)
			s.wait(time.Minute)
			for i := range crowd {
				signsIn(i, first)
			}

			contains(t, fmt.Sprint(s.file(oprid(0)).Deliveries), "by Twilio", "by AWS")
			scrape := httptest.NewRecorder()
			request := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/metrics", nil)
			s.portal.Load().Metrics.Handler().ServeHTTP(scrape, request)
			labels := `{carrier="` + order[0] + `",channel="sms",`
			contains(
				t,
				scrape.Body.String(),
				`mfa_carrier_sends_total`+labels+`fault="operator",state="not-sent"} 3`,
				`mfa_carrier_deliveries_last_hour`+labels+`fault="outage",state="unsure"} 3`,
			)
		})
	}
}

func TestStopToEitherCarrierStopsBoth(t *testing.T) {
	t.Parallel()
	s := newSite(t, carriedBy("twilio", "aws"))
	s.enrolled("JDOE", number)
	s.deliver()
	before := len(s.twilio.to(number))
	s.aws.Reply(number, "STOP")
	s.readQueue()
	s.atCodePage("JDOE").sees("Text START")
	equal(t, "texts by Twilio", len(s.twilio.to(number)), before)
}

func TestTheListOfCarriersIsChecked(t *testing.T) {
	t.Parallel()
	for list, want := range map[string]string{
		"twilio,pigeon": `MFA_CARRIERS has "pigeon"`,
		"twilio,Twilio": `MFA_CARRIERS has "twilio" twice`,
		"aws":           "MFA_CARRIERS has no carrier for voice",
	} {
		s := outsideWorld(t, "http://localhost:8080", carriedBy(strings.Split(list, ",")...))
		_, err := s.settings.Plan(s.data.Passwords)
		kit.Fails(t, err, want)
	}
}
