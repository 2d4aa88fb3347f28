package factor

import (
	"context"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/secret"
)

// outgoing is a code between its commit and the carrier: the only place where the code itself is.
type outgoing struct {
	message  *db.Message
	session  db.SessionID
	code     string
	carriers []phone.Carrier // in the order to try them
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
	to, err := s.numberOf(out.message)
	if err != nil {
		return err
	}
	hand := func(ctx context.Context, carrier phone.Carrier, ref string) error {
		if out.message.Channel == db.ChannelSMS {
			return carrier.Text(ctx, phone.Text{To: to, Ref: ref, Body: phone.CodeText(out.code)})
		}
		return carrier.Call(ctx, phone.Call{To: to, Ref: ref, Code: out.code, Ticket: s.newTicket(out)})
	}
	delivery, err := s.send(ctx, out.message, out.carriers, hand)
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
		err := s.Accounts.CommitForAccount(ctx, account.Portal, func(tx *account.Transaction) error {
			delivery.Fault = s.whyWithheld(tx, message)
			return nil
		})
		if err != nil {
			return delivery, err
		}
	}
	if delivery.Fault != "" {
		return delivery, s.recordAnswer(ctx, message, delivery)
	}
	to, err := s.numberOf(message)
	if err != nil {
		return delivery, err
	}
	hand := func(ctx context.Context, carrier phone.Carrier, ref string) error {
		return carrier.Text(ctx, phone.Text{To: to, Ref: ref, Body: phone.WelcomeText})
	}
	return s.send(ctx, message, s.lineUp(message.Channel, "", s.now()), hand)
}

func (s *Service) numberOf(message *db.Message) (phone.Number, error) {
	number, err := s.Accounts.Keys.Open(secret.AtRest, message.Sealed)
	return phone.Number(number), err
}

// send offers a message to the carriers, and records what came of it. It stays one message, so limits count it once.
func (s *Service) send(
	ctx context.Context, message *db.Message, carriers []phone.Carrier, hand handOver,
) (phone.Delivery, error) {
	delivery, err := s.tryInTurn(ctx, message, carriers, hand)
	if err != nil {
		return delivery, err
	}
	return delivery, s.recordAnswer(ctx, message, delivery)
}

func (s *Service) recordAnswer(ctx context.Context, message *db.Message, delivery phone.Delivery) error {
	return s.Accounts.CommitForAccount(ctx, account.Phone, func(tx *account.Transaction) error {
		advanceMessage(tx, tx.DB.Message(message.ID), delivery)
		return nil
	})
}

// RecordDelivery records news of a text or call. News that is late, repeated or about nothing changes nothing.
func (s *Service) RecordDelivery(ctx context.Context, ref string, delivery phone.Delivery) error {
	var message *db.Message
	var fresh bool
	err := s.Accounts.CommitForAccount(ctx, account.Phone, func(tx *account.Transaction) error {
		message = tx.DB.MessageByRef(ref)
		fresh = isNews(message, delivery)
		advanceMessage(tx, message, delivery)
		return nil
	})
	if err != nil || message == nil {
		return err
	}
	if fresh && delivery.State.Lost() {
		s.logFailure(ctx, "delivery failed", message, delivery)
	}
	// A receipt counts for the carrier even when the user has typed the code before it came.
	if !fresh && delivery.State != phone.Delivered {
		return nil
	}
	if s.health.heard(routeOf(message), delivery, s.now()) {
		s.logFailing(ctx, routeOf(message))
	}
	return nil
}

func isNews(message *db.Message, delivery phone.Delivery) bool {
	return message != nil && delivery.State.After(message.State)
}

func advanceMessage(tx *account.Transaction, message *db.Message, delivery phone.Delivery) {
	if !isNews(message, delivery) {
		return
	}
	message.State = delivery.State
	message.Fault = delivery.Fault
	tx.DB.SaveMessage(message)
	if delivery.Fault != phone.OptedOut {
		return
	}
	// A START that came after the message was sent is newer news than the message's failure.
	consent := tx.DB.Consent(message.NumberHash)
	if consent.ChangedAt <= message.CreatedAt {
		setConsent(tx, phone.Number(tx.Unseal(message.Sealed)), true, tx.Now)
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
