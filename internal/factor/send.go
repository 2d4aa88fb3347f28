package factor

import (
	"context"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/phone"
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
	hand := func(ctx context.Context, carrier phone.Carrier, to phone.Number, ref string) error {
		if out.message.Channel == db.ChannelSMS {
			return carrier.Text(ctx, phone.Text{To: to, Ref: ref, Body: phone.CodeText(out.code)})
		}
		return carrier.Call(ctx, phone.Call{To: to, Ref: ref, Code: out.code, Ticket: s.newTicket(out)})
	}
	outcome, err := s.Phones.Send(ctx, out.message, out.carriers, hand)
	if err != nil || outcome.State == phone.Sent {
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
	outcome := phone.Delivery{State: phone.NotSent, Fault: phone.Operator}
	if s.Works(SMS) {
		err := s.Accounts.CommitForAccount(ctx, account.Portal, func(tx *account.Transaction) error {
			outcome.Fault = s.whyWithheld(tx, message)
			return nil
		})
		if err != nil {
			return outcome, err
		}
	}
	if outcome.Fault != "" {
		return outcome, s.Phones.RecordAnswer(ctx, message, outcome)
	}
	hand := func(ctx context.Context, carrier phone.Carrier, to phone.Number, ref string) error {
		return carrier.Text(ctx, phone.Text{To: to, Ref: ref, Body: phone.WelcomeText})
	}
	return s.Phones.Send(ctx, message, s.Phones.LineUp(message.Channel, "", db.At(s.Accounts.Clock())), hand)
}
