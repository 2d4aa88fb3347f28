// Package twilio is the Twilio carrier: its API, the TwiML that scripts a call, and its webhooks.
package twilio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/twilio/twilio-go/client"

	"empowhr-mfa/internal/limit"
	"empowhr-mfa/internal/phone"
)

const (
	sendTries  = 3
	retryPause = 250 * time.Millisecond
)

// Client is a phone.Carrier.
type Client struct {
	AccountSID string
	AuthToken  string
	From       string // a number, a short code or a Messaging Service SID
	CallFrom   string
	APIURL     string
	PublicURL  string // the portal's, where Twilio calls back
}

// Name names the carrier.
func (c *Client) Name() string { return "Twilio" }

// Text sends an SMS that Twilio drops if it cannot leave within the life of a code.
func (c *Client) Text(ctx context.Context, text phone.Text) error {
	sender := "From"
	if strings.HasPrefix(c.From, "MG") {
		sender = "MessagingServiceSid"
	}
	return c.create(ctx, "/Messages.json", url.Values{
		"To":             {string(text.To)},
		sender:           {c.From},
		"Body":           {text.Body},
		"ValidityPeriod": {strconv.Itoa(int(limit.CodeLife.Seconds()))},
		"StatusCallback": {c.statusURL(text.Ref)},
	})
}

// Call rings the number. Given a ticket, it tells Twilio the code only after a key press.
func (c *Client) Call(ctx context.Context, call phone.Call) error {
	script := Say(phone.ReadCode(call.Code))
	if call.Ticket != "" {
		script = askForKey(c.keyURL(call.Ticket))
	}
	return c.create(ctx, "/Calls.json", url.Values{
		"To":                  {string(call.To)},
		"From":                {c.CallFrom},
		"Twiml":               {string(script)},
		"Timeout":             {"30"},
		"TimeLimit":           {"120"},
		"StatusCallback":      {c.statusURL(call.Ref)},
		"StatusCallbackEvent": {"ringing", "answered", "completed"},
	})
}

// Check reads the account, which tests the credentials and sends nothing.
func (c *Client) Check(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, phone.SendDeadline)
	defer cancel()
	failure := c.request(ctx, http.MethodGet, ".json", nil)
	if failure != nil {
		return failure
	}
	return nil
}

// create retries only what Twilio certainly did not act on: it takes no idempotency key.
func (c *Client) create(ctx context.Context, resource string, form url.Values) error {
	ctx, cancel := context.WithTimeout(ctx, phone.SendDeadline)
	defer cancel()
	for try := 1; ; try++ {
		failure := c.request(ctx, http.MethodPost, resource, form)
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

func (c *Client) request(ctx context.Context, method, resource string, form url.Values) *phone.SendError {
	// Cancelling also releases the connection, whose body twilio-go leaves open after an error.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	trip := &exchange{ctx: ctx}
	api := client.Client{
		Credentials: client.NewCredentials(c.AccountSID, c.AuthToken),
		HTTPClient: &http.Client{
			Transport:     trip,
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}
	address := strings.TrimSuffix(c.APIURL, "/") + "/2010-04-01/Accounts/" + c.AccountSID + resource
	headers := map[string]any{"Content-Type": "application/x-www-form-urlencoded"}
	answer, err := api.SendRequest(method, address, form, headers)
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

func (e *exchange) failure(err error) *phone.SendError {
	if !e.connected.Load() {
		return outage(phone.NotSent, fmt.Sprintf("cannot connect to Twilio: %v", err))
	}
	if e.status == 0 {
		return outage(phone.Unsure, fmt.Sprintf("no answer from Twilio: %v", err))
	}
	delivery := phone.Delivery{State: phone.NotSent}
	if refusal, ok := errors.AsType[*client.TwilioRestError](err); ok {
		delivery.Code = refusal.Code
	}
	switch {
	case e.status == http.StatusTooManyRequests:
		delivery.Fault = phone.Outage
	case e.status >= http.StatusInternalServerError:
		delivery.State = phone.Unsure
		delivery.Fault = phone.Outage
	case e.status == http.StatusBadRequest:
		delivery.Fault = faultOf(delivery.Code)
	default:
		delivery.Fault = phone.Operator
	}
	cause := fmt.Sprintf("Twilio answered HTTP %d, error %d", e.status, delivery.Code)
	return &phone.SendError{Delivery: delivery, Cause: cause}
}

func outage(state phone.State, cause string) *phone.SendError {
	return &phone.SendError{Delivery: phone.Delivery{State: state, Fault: phone.Outage}, Cause: cause}
}
