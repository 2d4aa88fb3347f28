package factor

import (
	"context"
	"encoding/base64"
	"encoding/json"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/phone/delivery"
	"empowhr-mfa/internal/secret"
)

const ticketPurpose secret.Purpose = "spoken code"

// ticketContent travels sealed to the carrier and back, so that a code need not be stored to be read out.
type ticketContent struct {
	Session db.SessionID
	Code    string
}

// newTicket is empty if calls ask for no key press.
func (s *Service) newTicket(out *outgoing) string {
	if s.ReadAtOnce {
		return ""
	}
	// An integer and a string always marshal.
	encoded, _ := json.Marshal(ticketContent{Session: out.session, Code: out.code})
	return base64.RawURLEncoding.EncodeToString(s.Accounts.Keys.Seal(ticketPurpose, encoded))
}

func (s *Service) openTicket(ticket string) (content ticketContent, ok bool) {
	sealed, err := base64.RawURLEncoding.DecodeString(ticket)
	if err != nil {
		return content, false
	}
	encoded, err := s.Accounts.Keys.Open(ticketPurpose, sealed)
	if err != nil {
		return content, false
	}
	err = json.Unmarshal(encoded, &content)
	return content, err == nil
}

// KeyPressed answers a call's key press: with the code, if it is still the one being waited for.
func (s *Service) KeyPressed(ctx context.Context, ticket string) (phone.Speech, error) {
	speech := phone.CodeGone()
	content, ok := s.openTicket(ticket)
	if !ok {
		return speech, nil
	}
	err := s.Accounts.CommitForAccount(ctx, account.Phone, func(tx *account.Transaction) error {
		speech = phone.CodeGone()
		c := tx.DB.Challenge(content.Session)
		if c == nil || tx.Now >= c.ExpiresAt || !isIssuedCode(tx, c, content.Code) {
			return nil
		}
		speech = phone.ReadCode(content.Code)
		delivery.Advance(tx, tx.DB.Message(c.MessageID), phone.Delivery{State: phone.Delivered})
		return nil
	})
	return speech, err
}
