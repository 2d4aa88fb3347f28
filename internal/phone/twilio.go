package phone

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/twilio/twilio-go/client"
)

const (
	// SendDeadline bounds one text or call, retries included, while the user waits for the page.
	SendDeadline = 8 * time.Second
	sendTries    = 3
	retryPause   = 250 * time.Millisecond
)

// Twilio is the carrier in production.
type Twilio struct {
	AccountSID string
	AuthToken  string
	From       string // a number, a short code or a Messaging Service SID
	CallFrom   string
	APIURL     string
}

// Text sends an SMS that Twilio drops if it cannot leave within the life of a code.
func (t *Twilio) Text(ctx context.Context, to Number, body, statusURL string) error {
	sender := "From"
	if strings.HasPrefix(t.From, "MG") {
		sender = "MessagingServiceSid"
	}
	return t.create(ctx, "/Messages.json", url.Values{
		"To": {string(to)}, sender: {t.From}, "Body": {body}, "ValidityPeriod": {"600"}, "StatusCallback": {statusURL},
	})
}

// Call rings the number and follows the script.
func (t *Twilio) Call(ctx context.Context, to Number, script TwiML, statusURL string) error {
	return t.create(ctx, "/Calls.json", url.Values{
		"To": {string(to)}, "From": {t.CallFrom}, "Twiml": {string(script)}, "Timeout": {"30"}, "TimeLimit": {"120"},
		"StatusCallback": {statusURL}, "StatusCallbackEvent": {"ringing", "answered", "completed"},
	})
}

// Check reads the account, which tests the credentials and sends nothing.
func (t *Twilio) Check(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, SendDeadline)
	defer cancel()
	failure := t.request(ctx, http.MethodGet, ".json", nil)
	if failure != nil {
		return failure
	}
	return nil
}

// create retries only what Twilio certainly did not act on: it takes no idempotency key.
func (t *Twilio) create(ctx context.Context, resource string, form url.Values) error {
	ctx, cancel := context.WithTimeout(ctx, SendDeadline)
	defer cancel()
	for try := 1; ; try++ {
		failure := t.request(ctx, http.MethodPost, resource, form)
		if failure == nil {
			return nil
		}
		if !failure.Repeatable() || try == sendTries {
			return failure
		}
		select {
		case <-time.After(time.Duration(try) * retryPause):
		case <-ctx.Done():
			return failure
		}
	}
}

func (t *Twilio) request(ctx context.Context, method, resource string, form url.Values) *SendError {
	// Cancelling also releases the connection, whose body twilio-go leaves open after an error.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	trip := &exchange{ctx: ctx}
	api := client.Client{
		Credentials: client.NewCredentials(t.AccountSID, t.AuthToken),
		HTTPClient: &http.Client{
			Transport:     trip,
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}
	address := strings.TrimSuffix(t.APIURL, "/") + "/2010-04-01/Accounts/" + t.AccountSID + resource
	answer, err := api.SendRequest(
		method,
		address,
		form,
		map[string]any{"Content-Type": "application/x-www-form-urlencoded"},
	)
	if err == nil {
		_, _ = io.Copy(io.Discard, io.LimitReader(answer.Body, 1<<20)) // read to the end, so the connection is kept
		_ = answer.Body.Close()
		if answer.StatusCode < http.StatusMultipleChoices {
			return nil
		}
	}
	return trip.failure(err)
}

// exchange gives twilio-go's request a context, which it lacks, and notes how far the request got.
type exchange struct {
	ctx       context.Context
	connected atomic.Bool
	status    int
}

func (e *exchange) RoundTrip(request *http.Request) (*http.Response, error) {
	trace := &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { e.connected.Store(true) }}
	answer, err := http.DefaultTransport.RoundTrip(request.WithContext(httptrace.WithClientTrace(e.ctx, trace)))
	if err == nil {
		e.status = answer.StatusCode
	}
	return answer, err
}

func (e *exchange) failure(err error) *SendError {
	if !e.connected.Load() {
		return &SendError{Delivery{State: NotSent, Fault: Outage}, fmt.Sprintf("cannot connect to Twilio: %v", err)}
	}
	if e.status == 0 {
		return &SendError{Delivery{State: Unsure, Fault: Outage}, fmt.Sprintf("no answer from Twilio: %v", err)}
	}
	delivery := Delivery{State: NotSent}
	if refusal, ok := errors.AsType[*client.TwilioRestError](err); ok {
		delivery.Code = refusal.Code
	}
	switch {
	case e.status == http.StatusTooManyRequests:
		delivery.Fault = Outage
	case e.status >= http.StatusInternalServerError:
		delivery.State = Unsure
		delivery.Fault = Outage
	case e.status == http.StatusBadRequest:
		delivery.Fault = faultOf(delivery.Code)
	default:
		delivery.Fault = Operator
	}
	return &SendError{delivery, fmt.Sprintf("Twilio answered HTTP %d, error %d", e.status, delivery.Code)}
}

// faultOf reads Twilio's error codes.
func faultOf(code int) Fault {
	switch code {
	case 21610:
		return OptedOut
	case 21614, 21635, 30006:
		return Landline
	case 21211, 21217, 30005:
		return BadNumber
	case 21612, 30003:
		return Unreachable
	case 30004, 30007:
		return Blocked
	case 30001, 30036:
		return Outage
	case 20003, 21210, 21212, 21215, 21408, 21606, 21608, 30002, 30032, 30034:
		return Operator
	}
	return Unexplained
}
