// Package delivery gets a text or call to a phone: it chooses among the carriers, fails over, records their news, and
// keeps each number's consent. What is sent, and how often, is for package factor to say.
package delivery

import (
	"context"
	"log/slog"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/secret"
)

// Service sends by the site's carriers.
type Service struct {
	Accounts *account.Service
	Carriers phone.Carriers
	Log      *slog.Logger
	// CountSend, if set, is told each carrier's answer to each message.
	CountSend func(carrier string, channel db.Channel, answer phone.Delivery)

	health health
}

// HandOver gives one text or call to a carrier, under a ref.
type HandOver func(ctx context.Context, carrier phone.Carrier, to phone.Number, ref string) error

// Send offers a message to the carriers, and records what came of it. It stays one message, so limits count it once.
func (s *Service) Send(
	ctx context.Context, message *db.Message, carriers []phone.Carrier, hand HandOver,
) (phone.Delivery, error) {
	to, err := s.Accounts.Keys.Open(secret.AtRest, message.Sealed)
	if err != nil {
		return phone.Delivery{State: phone.NotSent}, err
	}
	delivery, err := s.tryInTurn(ctx, message, carriers, func(ctx context.Context, carrier phone.Carrier) error {
		return hand(ctx, carrier, phone.Number(to), message.Ref)
	})
	if err != nil {
		return delivery, err
	}
	return delivery, s.RecordAnswer(ctx, message, delivery)
}

// NumberHash is what a number is looked up by.
func NumberHash(tx *account.Transaction, number phone.Number) []byte {
	return tx.Keys.Hash(secret.PhoneNumber, string(number))
}
