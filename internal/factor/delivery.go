package factor

import (
	"context"
	"errors"
	"strings"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/secret"
)

// outgoing is a code between its commit and the carrier: the only place where the code itself is.
type outgoing struct {
	message *db.Message
	session db.SessionID
	code    string
}

// SendIssuedCode sends the code that a step issued, if any, once it has committed. A failed send is recorded for the
// code page to tell, and is not an error.
func (s *Service) SendIssuedCode(ctx context.Context, step *SecondStep) error {
	if step.outgoing == nil {
		return nil
	}
	// The second click of a double click cancels the first request, which is the one that sends.
	ctx = context.WithoutCancel(ctx)
	out := step.outgoing
	ref := out.message.Ref
	delivery, err := s.send(ctx, out.message, func(to phone.Number) error {
		if out.message.Channel == db.ChannelSMS {
			return s.Carriers.Texts[0].Text(ctx, phone.Text{To: to, Ref: ref, Body: phone.CodeText(out.code)})
		}
		return s.Carriers.Calls[0].Call(ctx, phone.Call{To: to, Ref: ref, Code: out.code, Ticket: s.newTicket(out)})
	})
	if err != nil || delivery.State == phone.Sent {
		return err
	}
	return s.returnSend(ctx, out.session)
}

func queueWelcome(step *SecondStep, method *Method) {
	message := newMessage(step, SMS, db.TopicWelcome, method.Sealed)
	message.Lane = outbox.Texts
	message.State = phone.Queued
	message.DueAt = step.Tx.Now
	step.Tx.DB.AddMessage(message)
}

// SendWelcome sends the outbox's welcome text, unless the number has opted out or the site is at its cap.
func (s *Service) SendWelcome(ctx context.Context, message *db.Message) (phone.Delivery, error) {
	delivery := phone.Delivery{State: phone.NotSent, Fault: phone.Operator}
	if s.Works(SMS) {
		err := s.Accounts.Read(ctx, func(tx *account.Transaction) error {
			delivery.Fault = s.whyWithheld(tx, message)
			return nil
		})
		if err != nil {
			return delivery, err
		}
	}
	if delivery.Fault != "" {
		return delivery, s.RecordDelivery(ctx, message.Ref, delivery)
	}
	return s.send(ctx, message, func(to phone.Number) error {
		return s.Carriers.Texts[0].Text(ctx, phone.Text{To: to, Ref: message.Ref, Body: phone.WelcomeText})
	})
}

// handOver gives one text or call to the carrier.
type handOver func(to phone.Number) error

// send unseals a message's number, hands the message over, and records the carrier's answer.
func (s *Service) send(ctx context.Context, message *db.Message, hand handOver) (phone.Delivery, error) {
	number, err := s.Accounts.Keys.Open(secret.AtRest, message.Sealed)
	if err != nil {
		return phone.Delivery{}, err
	}
	delivery := phone.Delivery{State: phone.Sent}
	if err := hand(phone.Number(number)); err != nil {
		delivery = phone.Delivery{State: phone.Unsure, Fault: phone.Outage}
		if refusal, ok := errors.AsType[*phone.SendError](err); ok {
			delivery = refusal.Delivery
		}
		s.Log.WarnContext(ctx, "send failed", "message", message.ID, "channel", message.Channel, "error", err)
	}
	return delivery, s.RecordDelivery(ctx, message.Ref, delivery)
}

// RecordDelivery records news of a text or call. News that is late, repeated or about nothing changes nothing.
func (s *Service) RecordDelivery(ctx context.Context, ref string, delivery phone.Delivery) error {
	return s.Accounts.CommitOnSuccess(ctx, account.Phone, func(tx *account.Transaction) error {
		s.advanceMessage(tx, tx.DB.MessageByRef(ref), delivery)
		return nil
	})
}

func (s *Service) advanceMessage(tx *account.Transaction, message *db.Message, delivery phone.Delivery) {
	if message == nil || !delivery.State.After(message.State) {
		return
	}
	message.State = delivery.State
	message.Fault = delivery.Fault
	tx.DB.SaveMessage(message)
	if delivery.Fault == phone.Operator {
		carrier := s.Carriers.Texts[0].Name()
		s.Log.Error(carrier+" refuses messages until an operator mends the account",
			strings.ToLower(carrier)+"_error", delivery.Code,
			"operator_action", "run `empowhr-mfa doctor`; check the credentials and the sender's registration")
	}
	if delivery.Fault != phone.OptedOut {
		return
	}
	// A START that came after the message was sent is newer news than the message's failure.
	consent := tx.DB.Consent(message.NumberHash)
	if consent.ChangedAt <= message.CreatedAt {
		setConsent(tx, phone.Number(tx.Unseal(message.Sealed)), true)
	}
}

// cutOffAfter is how long a message can be Sending before a crash must have cut it off.
const cutOffAfter = phone.SendDeadline + 2*time.Second

// deliveryOf is a message's state for the code page.
func deliveryOf(message *db.Message, now db.Instant) phone.Delivery {
	if message.State == phone.Sending && now.Sub(message.CreatedAt) > cutOffAfter {
		return phone.Delivery{State: phone.Unsure, Fault: phone.Outage}
	}
	return phone.Delivery{State: message.State, Fault: message.Fault}
}
