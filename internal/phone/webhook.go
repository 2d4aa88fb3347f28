package phone

import (
	"net/url"
	"strconv"

	"github.com/twilio/twilio-go/client"
)

// The portal's routes that Twilio calls.
const (
	ReplyPath  = "/mfa/hooks/twilio/sms"
	StatusPath = "/mfa/hooks/twilio/status"
	KeyPath    = "/mfa/hooks/twilio/key"
)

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
func ParseStatus(form url.Values, readAtOnce bool) (delivery Delivery, known bool) {
	code, _ := strconv.Atoi(form.Get("ErrorCode"))
	status := form.Get("MessageStatus") + form.Get("CallStatus")
	switch status {
	case "accepted", "queued", "sending", "sent", "initiated":
		return Delivery{State: Sent}, true
	case "ringing":
		return Delivery{State: Ringing}, true
	case "in-progress":
		return Delivery{State: PickedUp}, true
	case "delivered", "read":
		return Delivery{State: Delivered}, true
	case "completed":
		if readAtOnce {
			return Delivery{State: Delivered}, true
		}
		return Delivery{State: Failed, Fault: NoKeyPress}, true
	case "busy":
		return Delivery{State: Failed, Fault: Busy}, true
	case "no-answer":
		return Delivery{State: Failed, Fault: NoAnswer}, true
	case "undelivered", "failed", "canceled":
		return Delivery{State: Failed, Fault: faultOf(code), Code: code}, true
	}
	return Delivery{}, false
}

// Incoming is a text someone sent to the service.
type Incoming struct {
	SID      string
	From     Number
	Keyword  Keyword
	Answered bool // Twilio has replied already
}

// ParseIncoming reads the webhook for an incoming text.
func ParseIncoming(form url.Values) Incoming {
	in := Incoming{SID: form.Get("MessageSid"), From: Number(form.Get("From")), Keyword: ParseKeyword(form.Get("Body"))}
	handled := form.Get("OptOutType")
	if handled != "" {
		in.Keyword = ParseKeyword(handled)
		in.Answered = true
	}
	return in
}
