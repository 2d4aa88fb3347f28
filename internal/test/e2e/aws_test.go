package e2e

import (
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/standin/aws"
	"empowhr-mfa/internal/test/kit"
)

// withAWS gives the site an AWS account, without listing it as a carrier.
func withAWS(s *site) {
	s.aws = aws.New(s.t)
	s.aws.Now = s.clock
	s.settings.AWSOptions = s.aws.Options()
	s.settings.AWSFrom = aws.From
	s.settings.AWSConfigurationSet = aws.ConfigurationSet
	s.settings.AWSEventsQueueURL = s.aws.QueueURL()
}

func awsAlone(s *site) {
	withAWS(s)
	s.settings.Carriers = []string{"aws"}
	s.settings.VoiceReadAtOnce = true
	s.settings.TwilioAccountSID = ""
	s.settings.TwilioAuthToken = ""
}

// readQueue works AWS's queue until it is empty.
func (s *site) readQueue() {
	s.t.Helper()
	for took := 1; took > 0; {
		var err error
		took, err = s.portal.Load().AWSNews.ReadOnce(s.t.Context())
		ok(s.t, err)
	}
	equal(s.t, "left in the queue", s.aws.Queued(), 0)
}

func (s *site) enrolledThroughAWS(p *person, option string) {
	s.t.Helper()
	s.addUser("JDOE")
	p.startsSignIn("JDOE")
	p.givesNumber(option, number)
	p.enters(s.aws.Code(number))
	s.deliver()
}

func TestTextsAndCallsGoThroughAWSAlone(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.enrolledThroughAWS(browser(), byText)
		equal(s.t, "welcome", s.aws.Last(number).MessageBody, phone.WelcomeText)
		p := browser()
		hears := func(events ...string) {
			for _, event := range events {
				s.aws.Report(s.aws.Last(number), event)
			}
			s.readQueue()
			p.open("/mfa/code")
		}
		p.startsSignIn("JDOE")
		hears("TEXT_SUCCESSFUL", "TEXT_DELIVERED")
		p.sees("Text delivered")
		p.enters(s.aws.Code(number))
		p.press("Sign out")

		p.startsSignIn("JDOE")
		hears("TEXT_PENDING", "TEXT_CARRIER_BLOCKED")
		p.sees("blocked the message")
		p.press("Call me instead")
		equal(s.t, "a call", s.aws.Last(number).IsCall, true)
		hears("VOICE_RINGING", "VOICE_ANSWERED", "VOICE_COMPLETED")
		p.sees("We read your code out")
		p.enters(s.aws.Code(number))
		p.isAt("/mfa/home")
		equal(s.t, "requests to Twilio", s.twilio.requestCount(), 0)
	}, awsAlone, noResendWait)
}

func TestKeywordsWorkThroughAWS(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.enrolledThroughAWS(s.visitor(), byText)
		says := func(words ...string) string {
			before := len(s.aws.Messages())
			for _, word := range words {
				s.wait(time.Second)
				s.aws.Reply(number, word)
			}
			s.readQueue()
			var answers []string
			for _, m := range s.aws.Messages()[before:] {
				answers = append(answers, m.MessageBody)
			}
			return strings.Join(answers, "|")
		}
		equal(t, "HELP", says("help"), helpReply)
		equal(t, "no keyword", says("thanks"), "")
		equal(t, "STOP", says("stop"), optOutReply)
		s.email("JDOE", "Text messages stopped")
		s.atCodePage("JDOE").sees("opted out")
		equal(t, "START", says("start"), phone.WelcomeText)
		equal(t, "a STOP read after the START that followed it", says("stop", "start"), phone.WelcomeText)
		equal(t, "opt-outs", s.events("texts.stopped"), 1)

		s.aws.OptOut(number)
		p := s.atCodePage("JDOE")
		p.sees("opted out")
		equal(t, "START from AWS's own list", says("start"), phone.WelcomeText)
		p.press("Resend code")
		p.enters(s.aws.Code(number))
		p.isAt("/mfa/home")
	}, awsAlone, noResendWait)
}

func TestAWSsSpendLimitIsTheOperatorsFault(t *testing.T) {
	t.Parallel()
	s := newSite(t, awsAlone)
	s.enrolledThroughAWS(s.visitor(), byCall)
	s.aws.Behave(func(w http.ResponseWriter, _ *http.Request) bool {
		aws.Refuse(w, 400, "ServiceQuotaExceededException", "MONTHLY_SPEND_LIMIT_REACHED_FOR_VOICE")
		return true
	})
	s.atCodePage("JDOE").sees("A fault on our side")
	contains(t, s.log.String(), `"level":"ERROR"`, "MONTHLY_SPEND_LIMIT_REACHED_FOR_VOICE")
}

func TestTheProgramChecksAWSAndReadsItsQueue(t *testing.T) {
	t.Parallel()
	i := newInstallation(t, awsAlone)
	i.extra = []string{
		"MFA_CARRIERS=aws",
		"MFA_VOICE_READ_AT_ONCE=true",
		"MFA_AWS_FROM=" + aws.From,
		"MFA_AWS_CONFIGURATION_SET=" + aws.ConfigurationSet,
		"MFA_AWS_EVENTS_QUEUE_URL=" + i.aws.QueueURL(),
	}
	for name, value := range i.aws.Environment() {
		i.extra = append(i.extra, name+"="+value)
	}
	i.addsUser("JDOE")
	contains(t, i.runs("doctor"), "ok    AWS")

	i.aws.Reply(number, "HELP")
	server := i.serve()
	kit.Eventually(t, "an empty queue", func() bool { return i.aws.Queued() == 0 })
	equal(t, "exit status", server.stop(syscall.SIGTERM), 0)
	equal(t, "answers", len(i.aws.To(number)), 1)

	i.extra = append(i.extra, "MFA_AWS_CONFIGURATION_SET=other")
	contains(t, i.fails("doctor"), "FAIL  AWS", "MFA_AWS_CONFIGURATION_SET")
	i.extra = append(i.extra, "MFA_VOICE_READ_AT_ONCE=false")
	contains(t, i.fails("serve"), "no carrier for voice")
}
