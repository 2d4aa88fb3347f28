// Package twilio is the Twilio carrier: its API, the TwiML that scripts a call, and its webhooks.
package twilio

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/twilio/twilio-go/client"

	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
)

// Resource is a kind of thing that the portal asks Twilio to create.
type Resource string

// The resources, as the API names them.
const (
	Messages Resource = "Messages"
	Calls    Resource = "Calls"
)

func (r Resource) path() string { return "/" + string(r) + ".json" }

// Client is a phone.Carrier.
type Client struct {
	AccountSID string
	AuthToken  *secret.Setting // signs callbacks, and sends unless there is an API key
	KeySID     string
	KeySecret  *secret.Setting
	KeyCreates []Resource // the rights that Check asks of the key
	From       string     // a number, a short code or a Messaging Service SID
	CallFrom   string
	APIURL     string
	PublicURL  string // the portal's, where Twilio calls back
}

// Name names the carrier.
func (c *Client) Name() string { return "Twilio" }

// Text sends an SMS that Twilio drops if it cannot leave within the life of a code.
func (c *Client) Text(ctx context.Context, text phone.Text) error {
	_, err := c.text(ctx, text)
	return err
}

func (c *Client) text(ctx context.Context, text phone.Text) (record, error) {
	sender := "From"
	if strings.HasPrefix(c.From, "MG") {
		sender = "MessagingServiceSid"
	}
	return c.create(ctx, Messages, url.Values{
		"To":             {string(text.To)},
		sender:           {c.From},
		"Body":           {text.Body},
		"ValidityPeriod": {strconv.Itoa(int(policy.CodeLife.Seconds()))},
		"StatusCallback": {c.statusURL(text.Ref)},
	})
}

// Call rings the number. Given a ticket, it tells Twilio the code only after a key press.
func (c *Client) Call(ctx context.Context, call phone.Call) error {
	_, err := c.call(ctx, call)
	return err
}

func (c *Client) call(ctx context.Context, call phone.Call) (record, error) {
	script := Say(call.Speech())
	if call.Ticket != "" {
		script = askForKey(c.keyURL(call.Ticket))
	}
	return c.create(ctx, Calls, url.Values{
		"To":                  {string(call.To)},
		"From":                {c.CallFrom},
		"Twiml":               {string(script)},
		"Timeout":             {"30"},
		"TimeLimit":           {"120"},
		"StatusCallback":      {c.statusURL(call.Ref)},
		"StatusCallbackEvent": {"ringing", "answered", "completed"},
	})
}

// login is the account or an API key.
type login struct {
	user     string
	password *secret.Setting
}

func (c *Client) account() login { return login{c.AccountSID, c.AuthToken} }

func (c *Client) sender() login {
	if c.KeySID == "" {
		return c.account()
	}
	return login{c.KeySID, c.KeySecret}
}

func (c *Client) create(ctx context.Context, resource Resource, form url.Values) (made record, err error) {
	err = phone.Retry(ctx, func(ctx context.Context) (failure *phone.SendError) {
		made, failure = c.request(ctx, c.sender(), http.MethodPost, resource.path(), form)
		return failure
	})
	return made, err
}

// request may go twice, since Twilio does not act on one whose credentials it refuses.
func (c *Client) request(
	ctx context.Context, as login, method, path string, form url.Values,
) (told record, failure *phone.SendError) {
	as.password.Offer(func(password string) (refused bool) {
		var status int
		told, status, failure = c.requestOnce(ctx, client.NewCredentials(as.user, password), method, path, form)
		return status == http.StatusUnauthorized
	})
	return told, failure
}

func (c *Client) requestOnce(
	ctx context.Context, as *client.Credentials, method, path string, form url.Values,
) (told record, status int, failure *phone.SendError) {
	// Cancelling also releases the connection, whose body twilio-go leaves open after an error.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	trip := &exchange{ctx: ctx}
	api := client.Client{
		Credentials: as,
		HTTPClient: &http.Client{
			Transport:     trip,
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}
	address := strings.TrimSuffix(c.APIURL, "/") + "/2010-04-01/Accounts/" + c.AccountSID + path
	headers := map[string]any{"Content-Type": "application/x-www-form-urlencoded"}
	answer, err := api.SendRequest(method, address, form, headers)
	if err == nil {
		body, _ := io.ReadAll(io.LimitReader(answer.Body, 1<<20)) // read to the end, so the connection is kept
		_ = json.Unmarshal(body, &told)                           // the status alone says whether Twilio took it
		_ = answer.Body.Close()
		if answer.StatusCode < http.StatusMultipleChoices {
			return told, trip.status, nil
		}
	}
	return record{}, trip.status, trip.failure(err, phone.Number(form.Get("To")))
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

func (e *exchange) failure(err error, to phone.Number) *phone.SendError {
	if !e.connected.Load() {
		return outage(phone.NotSent, fmt.Sprintf("cannot connect to Twilio: %v", err))
	}
	if e.status == 0 {
		return outage(phone.Unsure, fmt.Sprintf("no answer from Twilio: %v", err))
	}
	code := 0
	if refusal, ok := errors.AsType[*client.TwilioRestError](err); ok {
		code = refusal.Code
	}
	cause := fmt.Sprintf("Twilio answered HTTP %d, error %d", e.status, code)
	return &phone.SendError{Delivery: refused(e.status, code, to), Cause: cause}
}

func outage(state phone.State, cause string) *phone.SendError {
	return &phone.SendError{Delivery: phone.Delivery{State: state, Fault: phone.Outage}, Cause: cause}
}
