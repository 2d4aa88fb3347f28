package delivery

import (
	"context"
	"fmt"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/mail"
)

// keywordsPerHour bounds what one phone, which may be anyone's, can have stored, emailed and answered.
const keywordsPerHour = 30

// Received acts on an incoming text, once, and returns the reply, which may be empty.
func (s *Service) Received(ctx context.Context, in phone.Incoming) (reply string, err error) {
	if in.Keyword == "" || in.From == "" {
		return "", nil
	}
	err = s.Accounts.CommitForAccount(ctx, account.Phone, func(tx *account.Transaction) error {
		reply = ""
		if overLimit(tx, in) {
			return nil
		}
		if in.ID != "" {
			first := tx.FirstSighting("text " + in.ID)
			if !first {
				return nil
			}
		}
		if in.Keyword == phone.Yes {
			consent := tx.DB.Consent(NumberHash(tx, in.From))
			if !consent.OptedOut {
				return nil
			}
		}
		if in.Keyword != phone.Help {
			at := tx.Now
			if !in.At.IsZero() {
				at = min(at, db.At(in.At))
				consent := tx.DB.Consent(NumberHash(tx, in.From))
				if at < consent.ChangedAt {
					return nil // a later word has been heard already
				}
			}
			setConsent(tx, in.From, in.Keyword == phone.Stop, at)
		}
		if !in.Answered {
			reply = in.Keyword.Answer()
		}
		return nil
	})
	return reply, err
}

// overLimit counts a keyword, and reports whether to ignore it. A STOP must be honoured whatever came before.
func overLimit(tx *account.Transaction, in phone.Incoming) bool {
	hash := NumberHash(tx, in.From)
	stops := !tx.DB.Consent(hash).OptedOut && in.Keyword == phone.Stop
	heard := tx.DB.AddToTally(fmt.Sprintf("keywords %x", hash), tx.Now, tx.Now.Add(time.Hour))
	return heard > keywordsPerHour && !stops
}

// setConsent stops or restarts texts to a number. It never touches anyone's methods.
func setConsent(tx *account.Transaction, number phone.Number, optedOut bool, at db.Instant) {
	hash := NumberHash(tx, number)
	changed := tx.DB.Consent(hash).OptedOut != optedOut
	tx.DB.PutConsent(&db.Consent{
		NumberHash: hash,
		Sealed:     tx.Seal([]byte(number)),
		OptedOut:   optedOut,
		ChangedAt:  at,
	})
	if !changed {
		return
	}
	topic := mail.TextsStarted
	if optedOut {
		topic = mail.TextsStopped
	}
	users := tx.DB.UsersOfNumber(hash)
	for i := range users {
		tx.Announce(topic, &users[i], number.String())
	}
	if len(users) == 0 {
		tx.Record(db.Action(topic), nil, number.String())
	}
}
