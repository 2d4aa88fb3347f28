package doctor

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/phone/delivery"
	"empowhr-mfa/mail"
)

const testLetter = "An operator sent this to try the mail settings of EmpowHR's sign-in. There is nothing to do."

// TryEmail sends one plain email.
func (e *Examination) TryEmail(ctx context.Context, sender mail.Sender, to string) {
	err := sender.Send(ctx, mail.Email{
		To: to, Subject: "EmpowHR: Test message", Text: testLetter + "\n", HTML: "<p>" + testLetter + "</p>",
	})
	remedy := "the server is down or busy; check MFA_SMTP_URL, and try again"
	switch {
	case err == nil:
		e.say("ok    test email: the server took it; see that it arrives, since a bounce goes to the sender's mailbox")
		return
	case errors.Is(err, mail.ErrRecipient):
		remedy = "check the address, or try another"
	case errors.Is(err, mail.ErrOperator):
		remedy = "mend what it names; the server must let this machine send as MFA_MAIL_FROM to that address"
	}
	e.Find("test email", err, remedy)
}

// follower is a carrier that can be asked what became of a message.
type follower interface {
	FollowText(ctx context.Context, text phone.Text) (phone.Delivery, error)
	FollowCall(ctx context.Context, call phone.Call) (phone.Delivery, error)
}

// unfollowed tells only that its carrier took a message. AWS's news goes to a queue, which is the servers' to read.
type unfollowed struct{ phone.Carrier }

func (u unfollowed) FollowText(ctx context.Context, text phone.Text) (phone.Delivery, error) {
	return phone.Delivery{State: phone.Sent}, u.Text(ctx, text)
}

func (u unfollowed) FollowCall(ctx context.Context, call phone.Call) (phone.Delivery, error) {
	return phone.Delivery{State: phone.Sent}, u.Call(ctx, call)
}

func following(carrier phone.Carrier) follower {
	if able, is := carrier.(follower); is {
		return able
	}
	return unfollowed{carrier}
}

// TryPhone sends one text and one call through each carrier that the portal would use for it, with no failover.
func (e *Examination) TryPhone(
	ctx context.Context, data install.Data, p factor.Policy, carriers phone.Carriers, to phone.Number,
) {
	if !p.Works(factor.SMS) && !p.Works(factor.Voice) {
		e.Find("test text or call", errors.New("MFA_METHODS has neither sms nor voice"), "")
	}
	if p.Works(factor.SMS) && e.takesTexts(ctx, data, to) {
		for _, carrier := range carriers.Texts {
			news, err := following(carrier).FollowText(ctx, phone.Text{To: to, Ref: rand.Text(), Body: phone.TestText})
			e.tried("test text by "+carrier.Name(), news, err)
		}
	}
	if p.Works(factor.Voice) {
		for _, carrier := range carriers.Calls {
			news, err := following(carrier).FollowCall(ctx, phone.Call{To: to, Ref: rand.Text()})
			e.tried("test call by "+carrier.Name(), news, err)
		}
	}
}

// takesTexts honors a STOP, of which only the portal may know.
func (e *Examination) takesTexts(ctx context.Context, data install.Data, to phone.Number) bool {
	err := data.With(ctx, install.AsItIs, func(accounts *account.Service) error {
		return accounts.Read(ctx, func(tx *account.Transaction) error {
			if tx.DB.Consent(delivery.NumberHash(tx, to)).OptedOut {
				return errors.New("the number has opted out; text START from it, or try another")
			}
			return nil
		})
	})
	if err == nil || errors.Is(err, install.ErrNoDatabase) {
		return true
	}
	e.Find("test text not sent", err, "")
	return false
}

func (e *Examination) tried(what string, news phone.Delivery, err error) {
	if refusal, is := errors.AsType[*phone.SendError](err); is {
		news = refusal.Delivery
	}
	switch {
	case news.State == phone.Unsure:
		e.Find(what, fmt.Errorf("it may yet arrive: %w", err), "look at the carrier's status page, and try again")
	case err != nil || news.State.Lost():
		err = cmp.Or(err, fmt.Errorf("the carrier took it, and then reported error %d", news.Code))
		e.Find(what, fmt.Errorf("%s: %w", news.Fault.Title(), err), "look up the carrier's code; see docs/carriers.md")
	case news.State == phone.Sent:
		e.say("ok    %s: the carrier took it; only the phone can show that it arrived", what)
	default:
		e.say("ok    %s: it reached the phone", what)
	}
}
