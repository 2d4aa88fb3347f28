package delivery

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/phone"
)

// offer is a HandOver that knows its message.
type offer func(ctx context.Context, carrier phone.Carrier) error

// KeyOf is a carrier's name as it is stored, and as MFA_CARRIERS spells it.
func KeyOf(carrier phone.Carrier) string { return strings.ToLower(carrier.Name()) }

// LineUp orders a channel's carriers: as the operator listed them, but the one to avoid after the others, and those
// that keep failing last of all. None is left out, since a failing carrier is a better chance than none.
func (s *Service) LineUp(channel db.Channel, avoid string, now db.Instant) []phone.Carrier {
	listed := s.Carriers.Texts
	if channel == db.ChannelVoice {
		listed = s.Carriers.Calls
	}
	var first, avoided, failing []phone.Carrier
	for _, carrier := range listed {
		switch {
		case s.health.passedOver(route{KeyOf(carrier), channel}, now):
			failing = append(failing, carrier)
		case KeyOf(carrier) == avoid:
			avoided = append(avoided, carrier)
		default:
			first = append(first, carrier)
		}
	}
	return slices.Concat(first, avoided, failing)
}

// CarrierToAvoid is the carrier of a message that was lost or got no clear answer. The message may be nil.
func CarrierToAvoid(last *db.Message, now db.Instant) string {
	if last == nil {
		return ""
	}
	state := Of(last, now).State
	if state == phone.Unsure || state.Lost() {
		return last.Carrier
	}
	return ""
}

// tryInTurn offers a message to each carrier until one takes it, may have taken it, or refuses it as any would.
func (s *Service) tryInTurn(
	ctx context.Context, message *db.Message, carriers []phone.Carrier, hand offer,
) (phone.Delivery, error) {
	deadline := time.Now().Add(phone.SendDeadline)
	outcome := phone.Delivery{State: phone.NotSent, Fault: phone.Operator}
	for i, carrier := range carriers {
		if err := s.assign(ctx, message, carrier); err != nil {
			return outcome, err
		}
		// An equal share of the time left, so that a carrier that cannot be reached leaves some for the next.
		share := time.Until(deadline) / time.Duration(len(carriers)-i)
		delivery := s.try(ctx, message, carrier, share, hand)
		if !delivery.FailsOver() {
			return delivery, nil
		}
		// While any carrier is merely down, trying again may work, and the user and the outbox should know that.
		if !outcome.Repeatable() {
			outcome = delivery
		}
	}
	return outcome, nil
}

// assign records who is about to get a message. One that moves on gets a new ref, so that late news from the carrier
// it left is about nothing.
func (s *Service) assign(ctx context.Context, message *db.Message, carrier phone.Carrier) error {
	if message.Carrier == KeyOf(carrier) {
		return nil
	}
	message.Carrier = KeyOf(carrier)
	message.Ref = rand.Text()
	return s.Accounts.CommitForAccount(ctx, account.Phone, func(tx *account.Transaction) error {
		tx.DB.AssignMessage(message)
		return nil
	})
}

// try offers a message to one carrier, and tells the log, the metrics and the carrier's health how it went.
func (s *Service) try(
	ctx context.Context, message *db.Message, carrier phone.Carrier, share time.Duration, hand offer,
) phone.Delivery {
	way := routeOf(message)
	s.health.trying(way, s.now())
	sending, cancel := context.WithTimeout(ctx, share)
	defer cancel()
	delivery := phone.Delivery{State: phone.Sent}
	if err := hand(sending, carrier); err != nil {
		delivery = phone.Delivery{State: phone.Unsure, Fault: phone.Outage}
		if refusal, ok := errors.AsType[*phone.SendError](err); ok {
			delivery = refusal.Delivery
		}
		s.logFailure(ctx, "send failed", message, delivery, slog.Any("error", err))
	}
	if s.CountSend != nil {
		s.CountSend(way.carrier, way.channel, delivery)
	}
	if s.health.answered(way, delivery, s.now()) {
		s.logFailing(ctx, way)
	}
	return delivery
}

func (s *Service) now() db.Instant { return db.At(s.Accounts.Clock()) }

// logFailure logs a carrier's own code for a failure, as an error if only an operator can mend it.
func (s *Service) logFailure(
	ctx context.Context, what string, message *db.Message, delivery phone.Delivery, more ...slog.Attr,
) {
	carrier := s.nameOf(message)
	key := strings.ToLower(carrier)
	code := slog.Int(key+"_error", delivery.Code)
	if delivery.Reason != "" {
		code = slog.String(key+"_error", delivery.Reason)
	}
	facts := []slog.Attr{
		slog.Int64("message", int64(message.ID)),
		slog.String("channel", string(message.Channel)),
		slog.String("carrier", key),
		slog.String("fault", string(delivery.Fault)),
		code,
	}
	s.Log.LogAttrs(ctx, slog.LevelWarn, what, slices.Concat(facts, more)...)
	if delivery.Fault == phone.Operator {
		action := slog.String("operator_action",
			"run `empowhr-mfa doctor`; check the credentials and the sender's registration")
		s.Log.LogAttrs(ctx, slog.LevelError, carrier+" refuses messages until an operator mends the account",
			append(facts, action)...)
	}
}

// nameOf names a message's carrier for the log. A message from before carriers were recorded went by Twilio.
func (s *Service) nameOf(message *db.Message) string {
	if message.Carrier == "" {
		return "Twilio"
	}
	for _, carrier := range s.Carriers.Texts {
		if KeyOf(carrier) == message.Carrier {
			return carrier.Name()
		}
	}
	return message.Carrier
}

func (s *Service) logFailing(ctx context.Context, way route) {
	s.Log.ErrorContext(ctx, "a carrier keeps failing", "carrier", way.carrier, "channel", way.channel,
		"operator_action", "run `empowhr-mfa doctor`, and look at the carrier's status page")
}
