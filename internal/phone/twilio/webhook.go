package twilio

import (
	"net/url"
	"strconv"

	"github.com/twilio/twilio-go/client"

	"empowhr-mfa/internal/phone"
)

// The portal's routes that Twilio calls.
const (
	ReplyPath  = "/mfa/hooks/twilio/sms"
	StatusPath = "/mfa/hooks/twilio/status"
	KeyPath    = "/mfa/hooks/twilio/key"
)

// The query parameters that carry a message's Ref to StatusPath, and a call's Ticket to KeyPath.
const (
	RefParam    = "ref"
	TicketParam = "ticket"
)

// SignatureHeader holds what Signed checks.
const SignatureHeader = "X-Twilio-Signature"

func (c *Client) statusURL(ref string) string {
	return c.PublicURL + StatusPath + "?" + url.Values{RefParam: {ref}}.Encode()
}

func (c *Client) keyURL(ticket string) string {
	return c.PublicURL + KeyPath + "?" + url.Values{TicketParam: {ticket}}.Encode()
}

// Signed reports whether Twilio made this request to the address. Without a token nothing is.
func Signed(authToken, address string, form url.Values, signature string) bool {
	fields := make(map[string]string, len(form))
	for name := range form {
		fields[name] = form.Get(name)
	}
	validator := client.NewRequestValidator(authToken)
	return authToken != "" && validator.Validate(address, fields, signature)
}

// ParseStatus reads a status callback for a text or a call. A completed call is a failure until a key press says
// otherwise, unless calls read their code at once.
func ParseStatus(form url.Values, readAtOnce bool) (delivery phone.Delivery, known bool) {
	code, _ := strconv.Atoi(form.Get("ErrorCode"))
	coded := faultOf(code, phone.Number(form.Get("To")))
	// failed blames what the status suggests, unless the code shows that the message never left Twilio.
	failed := func(fault phone.Fault) phone.Delivery {
		if coded == phone.Operator || coded == phone.NotServed {
			fault = coded
		}
		return phone.Delivery{State: phone.Failed, Fault: fault, Code: code}
	}
	status := form.Get("MessageStatus") + form.Get("CallStatus")
	switch status {
	case "accepted", "queued", "sending", "sent", "initiated":
		return phone.Delivery{State: phone.Sent}, true
	case "ringing":
		return phone.Delivery{State: phone.Ringing}, true
	case "in-progress":
		return phone.Delivery{State: phone.PickedUp}, true
	case "delivered", "read":
		return phone.Delivery{State: phone.Delivered}, true
	case "completed":
		if readAtOnce {
			return phone.Delivery{State: phone.Delivered}, true
		}
		return failed(phone.NoKeyPress), true
	case "busy":
		return failed(phone.Busy), true
	case "no-answer":
		return failed(phone.NoAnswer), true
	case "undelivered", "failed", "canceled":
		return failed(coded), true
	}
	return phone.Delivery{}, false
}

// ParseIncoming reads the webhook for an incoming text.
func ParseIncoming(form url.Values) phone.Incoming {
	in := phone.Incoming{
		ID:      form.Get("MessageSid"),
		From:    phone.Number(form.Get("From")),
		Keyword: phone.ParseKeyword(form.Get("Body")),
	}
	// Twilio sets OptOutType when it has acted on the keyword itself.
	handled := form.Get("OptOutType")
	if handled != "" {
		in.Keyword = phone.ParseKeyword(handled)
		in.Answered = true
	}
	return in
}
