package aws

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"

	"empowhr-mfa/internal/phone"
	standin "empowhr-mfa/internal/standin/aws"
	"empowhr-mfa/internal/test/kit"
)

const number = "+12025550143"

var text = phone.Text{To: number, Ref: "ref", Body: phone.CodeText("042117")}

func connect(t *testing.T, options ...Option) (*standin.Server, *Client) {
	server := standin.New(t)
	options = append(options, config.WithRetryMaxAttempts(5))
	client, err := New(t.Context(), Config{
		From: standin.From, CallFrom: standin.From,
		ConfigurationSet: standin.ConfigurationSet, QueueURL: server.QueueURL(),
	}, append(server.Options(), options...)...)
	kit.OK(t, err)
	return server, client
}

func failsAs(t *testing.T, err error, state phone.State, fault phone.Fault) {
	t.Helper()
	failure, is := errors.AsType[*phone.SendError](err)
	if !is {
		t.Fatalf("got %v, want a SendError", err)
	}
	kit.Equal(t, failure.Cause, failure.State, state)
	kit.Equal(t, failure.Cause, failure.Fault, fault)
	kit.Lacks(t, failure.Cause, "5550143", "042117")
}

func TestTextsAndCallsLiveAsLongAsACode(t *testing.T) {
	server, client := connect(t)
	kit.OK(t, client.Text(t.Context(), text))
	kit.Equal(t, "type", server.Last(number).MessageType, "TRANSACTIONAL")
	kit.OK(t, client.Call(t.Context(), phone.Call{To: number, Ref: "ref", Code: "042117", Ticket: "unused"}))
	call := server.Last(number)
	kit.Equal(t, "markup", call.MessageBodyTextType, "SSML")
	kit.Equal(t, "readings", strings.Count(call.MessageBody, "0, 4, 2, 1, 1, 7."), 3)
	for _, m := range server.Messages() {
		kit.Equal(t, "life", m.TimeToLive, 600)
		kit.Equal(t, "code", m.Code(), "042117")
	}
}

func TestEachRefusalIsTriedOnceAndNamed(t *testing.T) {
	for _, c := range []struct {
		status              int
		kind, reason, field string
		state               phone.State
		fault               phone.Fault
	}{
		{400, "ConflictException", "DESTINATION_PHONE_NUMBER_OPTED_OUT", "", phone.NotSent, phone.OptedOut},
		{400, "ConflictException", "DESTINATION_PHONE_NUMBER_NOT_VERIFIED", "", phone.NotSent, phone.Operator},
		{400, "ServiceQuotaExceededException", "MONTHLY_SPEND_LIMIT_REACHED_FOR_TEXT", "",
			phone.NotSent, phone.Operator},
		{400, "ServiceQuotaExceededException", "DAILY_DESTINATION_CALL_LIMIT", "", phone.NotSent, phone.CallLimit},
		{400, "AccessDeniedException", "ACCOUNT_DISABLED", "", phone.NotSent, phone.Operator},
		{400, "ValidationException", "INVALID_PARAMETER", "destinationPhoneNumber", phone.NotSent, phone.BadNumber},
		{400, "ValidationException", "INVALID_PARAMETER", "originationIdentity", phone.NotSent, phone.Operator},
		{400, "ResourceNotFoundException", "", "", phone.NotSent, phone.Operator},
		{403, "ExpiredTokenException", "", "", phone.NotSent, phone.Operator},
		{400, "ConflictException", "NO_ORIGINATION_IDENTITIES_FOUND", "", phone.NotSent, phone.Operator},
		{500, "InternalServerException", "", "", phone.Unsure, phone.Outage},
		{503, "ServiceUnavailable", "", "", phone.Unsure, phone.Outage},
		{200, "", "", "", phone.Unsure, phone.Outage},
	} {
		server, client := connect(t)
		server.Behave(func(w http.ResponseWriter, _ *http.Request) bool {
			standin.Refuse(w, c.status, c.kind, c.reason, c.field)
			return true
		})
		err := client.Text(t.Context(), text)
		failsAs(t, err, c.state, c.fault)
		kit.Contains(t, err.Error(), c.kind, c.reason)
		kit.Equal(t, "requests", server.Requests(), 1)
	}
}

func TestThrottledTextsWaitTheirTurnWithinTheDeadline(t *testing.T) {
	kit.FullRunOnly(t, "waiting for real seconds")
	t.Parallel()
	server, client := connect(t)
	server.TextsPerSecond = 1
	kit.Together(3, func(int) {
		if err := client.Text(t.Context(), text); err != nil {
			t.Error(err)
		}
	})
	kit.Equal(t, "texts", len(server.Messages()), 3)
	kit.Equal(t, "some were throttled", server.Requests() > 3, true)

	server.Behave(func(w http.ResponseWriter, _ *http.Request) bool {
		standin.Refuse(w, http.StatusBadRequest, "ThrottlingException", "")
		return true
	})
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
	defer cancel()
	failsAs(t, client.Text(ctx, text), phone.NotSent, phone.Outage)
	kit.OK(t, ctx.Err())
}

func TestARefusedTerritoryIsAboutThatNumber(t *testing.T) {
	_, client := connect(t)
	for _, area := range []phone.Number{"787", "939", "671", "340", "684", "670"} {
		to := "+1" + area + "5550143"
		failsAs(t, client.Text(t.Context(), phone.Text{To: to}), phone.NotSent, phone.NotServed)
		failsAs(t, client.Call(t.Context(), phone.Call{To: to}), phone.NotSent, phone.NotServed)
	}
}

func TestTheRateIsToldOrAssumed(t *testing.T) {
	for _, from := range []string{standin.From, standin.Pool, "arn:aws:sms-voice:r:111122223333:pool/" + standin.Pool} {
		for told, want := range map[int]Rate{0: {standin.From, 3, true}, 20: {standin.From, 20, false}} {
			server, client := connect(t)
			server.TextsPerSecond = told
			client.From = from
			rates, err := client.Rates(t.Context())
			kit.OK(t, err)
			kit.Equal(t, "numbers", len(rates), 1)
			kit.Equal(t, from, rates[0], want)
		}
	}
}

func TestOnlyARequestThatNeverLeftIsCertainlyNotSent(t *testing.T) {
	kit.FullRunOnly(t, "waiting for a real time-out")
	t.Parallel()
	server, client := connect(t)
	server.Behave(func(_ http.ResponseWriter, r *http.Request) bool {
		<-r.Context().Done()
		return true
	})
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	began := time.Now()
	failsAs(t, client.Text(ctx, text), phone.Unsure, phone.Outage)
	kit.Equal(t, "kept to the deadline", time.Since(began) < phone.SendDeadline/2, true)
	server.Close()
	failsAs(t, client.Text(t.Context(), text), phone.NotSent, phone.Outage)

	none := aws.CredentialsProviderFunc(func(context.Context) (aws.Credentials, error) {
		return aws.Credentials{}, errors.New("no role")
	})
	_, client = connect(t, config.WithCredentialsProvider(none))
	failsAs(t, client.Text(t.Context(), text), phone.NotSent, phone.Operator)
}

func TestCheckNamesWhatToMend(t *testing.T) {
	server, client := connect(t)
	kit.OK(t, client.Check(t.Context()))
	for want, spoil := range map[string]func(){
		"sandbox":                   func() { server.Sandbox = true },
		"never hears STOP":          func() { server.SelfManaged = false },
		"nobody honors STOP":        func() { client.QueueURL = "" },
		"MFA_AWS_FROM":              func() { client.From = "pool-1" },
		"MFA_AWS_VOICE_FROM":        func() { client.CallFrom = "+12025550102" },
		"MFA_AWS_CONFIGURATION_SET": func() { client.ConfigurationSet = "other" },
		"MFA_AWS_EVENTS_QUEUE_URL":  func() { client.QueueURL += "x" },
	} {
		server, client = connect(t)
		spoil()
		kit.Fails(t, client.Check(t.Context()), want)
		kit.Equal(t, "sent", len(server.Messages()), 0)
	}
}

type notebook struct {
	fault      error
	deliveries []phone.Delivery
	replies    []phone.Incoming
}

func (n *notebook) RecordDelivery(_ context.Context, ref string, delivery phone.Delivery) error {
	if n.fault == nil && ref == text.Ref {
		n.deliveries = append(n.deliveries, delivery)
	}
	return n.fault
}

func (n *notebook) Received(_ context.Context, in phone.Incoming) (string, error) {
	n.replies = append(n.replies, in)
	return "", n.fault
}

func reading(t *testing.T) (*standin.Server, *Reader, *notebook, *bytes.Buffer) {
	server, client := connect(t)
	kit.OK(t, client.Text(t.Context(), text))
	var notes notebook
	var log bytes.Buffer
	return server, &Reader{client, &notes, slog.New(slog.NewTextHandler(&log, nil))}, &notes, &log
}

func read(t *testing.T, reader *Reader, want int) {
	t.Helper()
	got, err := reader.ReadOnce(t.Context())
	kit.OK(t, err)
	kit.Equal(t, "messages", got, want)
}

func TestNewsIsReadWrappedOrRaw(t *testing.T) {
	for _, raw := range []bool{false, true} {
		server, reader, notes, log := reading(t)
		server.Raw = raw
		now := time.Now().Truncate(time.Second)
		server.Now = func() time.Time { return now }
		server.Report(server.Last(number), "TEXT_CARRIER_BLOCKED")
		server.Report(server.Last(number), "TEXT_UNKNOWN")
		server.Reply(number, "Arret")
		read(t, reader, 6)
		kit.Equal(t, "deliveries", len(notes.deliveries), 2)
		kit.Equal(t, "delivery", notes.deliveries[0],
			phone.Delivery{State: phone.Failed, Fault: phone.Blocked, Reason: "TEXT_CARRIER_BLOCKED"})
		kit.Equal(t, "keyword", notes.replies[0].Keyword, phone.Stop)
		kit.Equal(t, "dated", notes.replies[0].At.Equal(now), true)
		kit.Equal(t, "left", server.Queued(), 0)
		kit.Contains(t, log.String(), "TEXT_UNKNOWN")
	}
}

func TestWhatIsNotOursIsDropped(t *testing.T) {
	server, reader, notes, log := reading(t)
	bodies := []string{
		number, "null", "[]", `{"Type":"Notification","Message":"` + number + `"}`, `{"eventType":7}`,
		`{"eventType":"TEXT_DELIVERED","context":{"app":"other"}}`,
		`{"inboundMessageId":"1","originationNumber":"` + number + `","destinationNumber":"+12025550102"}`,
		`{"inboundMessageId":"2","originationNumber":"x","destinationNumber":"` + standin.From + `"}`,
	}
	for _, body := range bodies {
		server.Enqueue(body)
	}
	read(t, reader, len(bodies))
	kit.Equal(t, "recorded", len(notes.deliveries)+len(notes.replies), 0)
	kit.Equal(t, "left", server.Queued(), 0)
	kit.Lacks(t, log.String(), "5550143")
}

func TestNewsStaysQueuedUntilRecorded(t *testing.T) {
	server, reader, notes, _ := reading(t)
	server.Report(server.Last(number), "TEXT_DELIVERED")
	server.Reply(number, "STOP")
	notes.fault = errors.New("disk full")
	_, err := reader.ReadOnce(t.Context())
	kit.Is(t, "ReadOnce", err, notes.fault)
	notes.fault = nil
	read(t, reader, 0)
	server.Now = func() time.Time { return time.Now().Add(hidden) }
	read(t, reader, 4)
	kit.Equal(t, "left", server.Queued(), 0)
}

func TestTheReaderRestsInAnOutage(t *testing.T) {
	kit.FullRunOnly(t, "waiting for a real time-out")
	t.Parallel()
	server, reader, _, log := reading(t)
	reader.Client.QueueURL += "x"
	ctx, cancel := context.WithTimeout(t.Context(), 2*firstRest)
	defer cancel()
	before := server.Requests()
	reader.Run(ctx)
	kit.Equal(t, "at most two tries", server.Requests()-before <= 2, true)
	kit.Contains(t, log.String(), "level=ERROR", "QueueDoesNotExist")
	kit.Equal(t, "second rest", longer(firstRest), 2*firstRest)
	kit.Equal(t, "longest rest", longer(lastRest), lastRest)
}
