package delivery

import (
	"context"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/phone"
)

// RecordAnswer records how an attempt to send came out.
func (s *Service) RecordAnswer(ctx context.Context, message *db.Message, delivery phone.Delivery) error {
	return s.Accounts.CommitForAccount(ctx, account.Phone, func(tx *account.Transaction) error {
		Advance(tx, tx.DB.Message(message.ID), delivery)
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
		Advance(tx, message, delivery)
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

// Advance moves a message, which may be nil, on to a later state.
func Advance(tx *account.Transaction, message *db.Message, delivery phone.Delivery) {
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

// Of is a message's state for the code page.
func Of(message *db.Message, now db.Instant) phone.Delivery {
	if message.State == phone.Sending && now.Sub(message.CreatedAt) > cutOffAfter {
		return phone.Delivery{State: phone.Unsure, Fault: phone.Outage}
	}
	return phone.Delivery{State: message.State, Fault: message.Fault}
}
