package aws

import (
	"encoding/json"
	"strings"
	"time"

	"empowhr-mfa/internal/phone"
)

// news is a message from the queue: a delivery event, a reply, or SNS's wrapping of either.
type news struct {
	Type      string `json:"Type"`
	Message   string `json:"Message"`
	Timestamp string `json:"Timestamp"`

	EventType string            `json:"eventType"`
	Context   map[string]string `json:"context"`
	Recipient phone.Number      `json:"destinationPhoneNumber"`

	InboundID string `json:"inboundMessageId"`
	From      string `json:"originationNumber"`
	To        string `json:"destinationNumber"`
	Body      string `json:"messageBody"`

	at time.Time
}

// parseNews dates the news by SNS's time if it is wrapped, since SNS can be late in reaching the queue.
func parseNews(body string, queued time.Time) (news, error) {
	outer := news{at: queued}
	if err := json.Unmarshal([]byte(body), &outer); err != nil || outer.Type != "Notification" {
		return outer, err
	}
	inner := news{at: queued}
	published, err := time.Parse(time.RFC3339, outer.Timestamp)
	if err == nil {
		inner.at = published
	}
	err = json.Unmarshal([]byte(outer.Message), &inner)
	return inner, err
}

func lost(fault phone.Fault) phone.Delivery { return phone.Delivery{State: phone.Failed, Fault: fault} }

// deliveries leaves out TEXT_UNKNOWN, which says only that no receipt came: the text may well have arrived.
var deliveries = map[string]phone.Delivery{
	"TEXT_QUEUED":              {State: phone.Sent},
	"TEXT_PENDING":             {State: phone.Sent},
	"TEXT_SENT":                {State: phone.Sent},
	"TEXT_SUCCESSFUL":          {State: phone.Sent}, // the phone company has it, not yet the phone
	"TEXT_DELIVERED":           {State: phone.Delivered},
	"TEXT_INVALID":             lost(phone.BadNumber),
	"TEXT_INVALID_MESSAGE":     lost(phone.Unexplained),
	"TEXT_UNREACHABLE":         lost(phone.Unreachable),
	"TEXT_CARRIER_UNREACHABLE": lost(phone.Outage),
	"TEXT_BLOCKED":             lost(phone.Blocked),
	"TEXT_CARRIER_BLOCKED":     lost(phone.Blocked),
	"TEXT_SPAM":                lost(phone.Blocked),
	"TEXT_PROTECT_BLOCKED":     lost(phone.Operator),
	"TEXT_TTL_EXPIRED":         lost(phone.Outage),
	"VOICE_INITIATED":          {State: phone.Sent},
	"VOICE_RINGING":            {State: phone.Ringing},
	"VOICE_ANSWERED":           {State: phone.PickedUp},
	"VOICE_COMPLETED":          {State: phone.Delivered},
	"VOICE_BUSY":               lost(phone.Busy),
	"VOICE_NO_ANSWER":          lost(phone.NoAnswer),
	"VOICE_FAILED":             lost(phone.Unexplained),
	"VOICE_TTL_EXPIRED":        lost(phone.Outage),
}

// keyword adds the words that AWS tells people will opt them out.
func (n news) keyword() phone.Keyword {
	switch strings.ToUpper(strings.Trim(n.Body, " \t\r\n.!")) {
	case "ARRET", "REMOVE", "TD":
		return phone.Stop
	}
	return phone.ParseKeyword(n.Body)
}

// isFor reports whether a reply came to the sender. An ID or a pool does not tell its numbers, so any will do.
func (n news) isFor(sender string) bool {
	digits := strings.TrimPrefix(sender, "+")
	return strings.Trim(digits, "0123456789") != "" || strings.TrimPrefix(n.To, "+") == digits
}
