package demo

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

var (
	givenNames  = strings.Fields("Alma Bo Cam Dana Eli Farah Gus Hana Ivan June Kofi Lena Marco")
	familyNames = strings.Fields("Abbott Baker Chen Díaz Evans Fontaine Gupta Hughes Ito Jensen Kwon López")
)

// history invents a month of rollout. Its people have no passwords, and nothing is sent to them.
type history struct {
	*rand.Rand
	added    int
	enrolled []*account.User
}

func seedHistory(ctx context.Context, accounts *account.Service) error {
	h := &history{Rand: rand.New(rand.NewPCG(42117, 1))}
	past := *accounts
	for daysAgo := policy.TrendDays - 1; daysAgo >= 0; daysAgo-- {
		past.Clock = func() time.Time { return accounts.Clock().AddDate(0, 0, -daysAgo) }
		if err := past.CommitOnSuccess(ctx, account.Operator, h.day); err != nil {
			return err
		}
	}
	return nil
}

func (h *history) day(tx *account.Transaction) error {
	// A running server stores the time. Without it, the first event's age would make today's clock look wrong.
	tx.DB.SaveSweepClock(db.SweepClock{TrustedAt: tx.Now})
	for range 2 + h.IntN(7) {
		if err := h.addPerson(tx); err != nil {
			return err
		}
	}
	if len(h.enrolled) == 0 {
		return nil
	}
	someone := func() *account.User { return h.enrolled[h.IntN(len(h.enrolled))] }
	for _, topic := range []mail.Topic{mail.MethodsReset, mail.CodeLocked} {
		for range max(0, h.IntN(5)-2) {
			tx.Record(db.Action(topic), someone(), "Sample history")
		}
	}
	for range 10 + h.IntN(15) {
		m := &db.Message{
			UserID:    someone().ID,
			Channel:   db.ChannelSMS,
			Topic:     db.TopicCode,
			ShownTo:   phone.Number("+13015550120").String(),
			State:     phone.Delivered,
			CreatedAt: tx.Now,
		}
		if h.IntN(16) == 0 {
			m.State = phone.Failed
			m.Fault = phone.Unreachable
		}
		tx.DB.AddMessage(m)
	}
	return nil
}

func (h *history) addPerson(tx *account.Transaction) error {
	h.added++
	s := sample{
		number: phone.Number(fmt.Sprintf("+130155501%02d", h.added%100)),
		Profile: account.Profile{OPRID: fmt.Sprintf("EMP%03d", h.added), EmplID: fmt.Sprintf("%06d", 400+h.added),
			Name: familyNames[h.added%len(familyNames)] + ", " + givenNames[h.added%len(givenNames)]},
	}
	draw := h.IntN(100)
	switch {
	case draw < 60:
		s.kind = []factor.Kind{factor.SMS, factor.SMS, factor.SMS, factor.App, factor.App, factor.Voice}[h.IntN(6)]
	case draw < 76:
		s.PIV = true
		s.EAuthID = fmt.Sprint("eauth-", 2000+h.added)
	case draw < 80:
		s.PIV = true
	case draw < 83:
		s.Disabled = true
	}
	user, err := s.add(tx, "")
	switch {
	case err != nil:
	case s.kind != "":
		h.enrolled = append(h.enrolled, user)
	case s.PIV && h.IntN(8) == 0:
		user.ExemptUntil = tx.Now.Add(policy.ExemptionDays * policy.Day)
		tx.DB.SaveUser(user)
	}
	return err
}
