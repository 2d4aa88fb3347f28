package helpdesk

import (
	"cmp"
	"slices"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

// Delivery is a text, call or email in an agent's words.
type Delivery struct {
	At                        time.Time
	What, To, Outcome, Advice string
}

var (
	channelTitles = map[db.Channel]string{db.ChannelSMS: "Text", db.ChannelVoice: "Call"}
	carrierTitles = map[string]string{"twilio": "Twilio", "aws": "AWS"}
	topicTitles   = map[db.Topic]string{
		db.TopicCode:          "sign-in code",
		db.TopicNewNumberCode: "code to confirm a new number",
		db.TopicWelcome:       "welcome",
	}
)

func describe(m db.Message) Delivery {
	d := Delivery{At: m.CreatedAt.Time(), To: m.ShownTo}
	if m.Channel == db.ChannelEmail {
		d.What = "Email: " + mail.Topic(m.Topic).Title()
		d.Outcome, d.Advice = emailOutcome(m)
		return d
	}
	d.What = channelTitles[m.Channel] + ": " + topicTitles[m.Topic]
	if m.Carrier != "" {
		d.To += ", by " + cmp.Or(carrierTitles[m.Carrier], m.Carrier)
	}
	d.Outcome, d.Advice = phoneOutcome(m)
	if m.Topic == db.TopicWelcome {
		d.Advice = welcomeAdvice(m.Fault)
	}
	return d
}

// welcomeAdvice passes on only the advice that matters for later codes, since a welcome text cannot be sent again.
func welcomeAdvice(fault phone.Fault) string {
	if slices.Contains(lastingFaults, fault) {
		return "It holds no code, but codes by text may fail the same way. " + fault.Advice()
	}
	return "It holds no code, so they can sign in without it."
}

var lastingFaults = []phone.Fault{
	phone.Landline,
	phone.BadNumber,
	phone.Blocked,
	phone.NotServed,
	phone.OptedOut,
	phone.Operator,
	phone.SiteLimit,
}

func emailOutcome(m db.Message) (outcome, advice string) {
	switch {
	case m.State == phone.Sent:
		return "Sent", "If it has not come, have them look in junk mail."
	case m.State == phone.NotSent:
		return "Withdrawn", "What it held stopped working before it left, so it was not sent."
	case m.Fault == phone.Unreachable && mail.NeedsSMTPUTF8(m.ShownTo):
		return "Address refused", "It has an accented or other special character, which the mail server may not " +
			"take. Ask the user for an address without one."
	case m.Fault == phone.Unreachable:
		return "Address refused", "The mail server refused this address for good. Check it with the user."
	case m.Fault == phone.Operator && m.State == phone.Failed:
		return "Failed", "The portal's mail settings were at fault until it gave up. Tell the portal's operator."
	case m.Fault == phone.Operator:
		return "Mail set-up fault", "The fault is ours. Tell the portal's operator. The portal keeps trying."
	case m.State == phone.Failed:
		days := int(policy.RetryFor / policy.Day)
		return "Failed", policy.Opening(days) + " days of tries failed. Check the address with the user."
	case m.Fault != "":
		return "Delayed", "The mail server has not taken it yet. The portal keeps trying."
	}
	return "Waiting", "It has not left yet."
}

func phoneOutcome(m db.Message) (outcome, advice string) {
	switch {
	case m.Answered:
		return "Delivered and used", "Nothing is wrong."
	case m.Fault != "":
		return m.Fault.Title(), m.Fault.Advice()
	case m.State == phone.Delivered:
		return "Delivered", "It reached the phone. Have them look under unknown or filtered senders."
	case m.State == phone.Ringing || m.State == phone.PickedUp:
		return "Call in progress", "Have them answer, and press any key if asked."
	case m.State == phone.Sent:
		return "Sent, no receipt yet", "Have them wait a minute, then select Resend code."
	}
	return "Waiting", "It has not left yet."
}
