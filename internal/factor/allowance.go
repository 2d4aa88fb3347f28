package factor

import (
	"context"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
)

// hourlyFault says which hourly limit stops a code to an account's number, which may be nil. It is empty if none does.
// A code that got no clear answer may still have gone out, so those have a looser limit of their own.
func hourlyFault(tx *account.Transaction, user db.UserID, numberHash []byte, topic db.Topic) phone.Fault {
	since := tx.Now.Add(-time.Hour)
	toUser, toNumber := tx.DB.UnansweredCodes(user, numberHash, topic, since)
	if max(toUser, toNumber) >= policy.UnusedCodesPerHour {
		return phone.HourlyLimit
	}
	toUser, toNumber = tx.DB.TroubledCodes(user, numberHash, topic, since)
	if max(toUser, toNumber) >= policy.TroubledCodesPerHour {
		return phone.TroubleLimit
	}
	return ""
}

// AllowanceFault says which hourly limit is withholding an account's codes. It is empty if none is.
func AllowanceFault(tx *account.Transaction, user *db.User) phone.Fault {
	numbers := [][]byte{nil}
	for _, method := range tx.DB.Methods(user.ID) {
		if ByPhone(method.Kind) {
			numbers = append(numbers, method.NumberHash)
		}
	}
	for _, number := range numbers {
		fault := hourlyFault(tx, user.ID, number, db.TopicCode)
		if fault != "" {
			return fault
		}
	}
	return hourlyFault(tx, user.ID, nil, db.TopicNewNumberCode)
}

// ClearAllowance gives an account and its numbers their whole hourly allowance again.
func ClearAllowance(tx *account.Transaction, user *db.User) {
	tx.DB.ClearCodes(user.ID, tx.Now.Add(-time.Hour))
}

// returnSend gives a sign-in back the send that it spent on a code that the carrier did not take.
func (s *Service) returnSend(ctx context.Context, session db.SessionID) error {
	return s.Accounts.Store.WriteAccount(ctx, func(tx *db.Tx) error {
		tx.ReturnSend(session)
		return nil
	})
}
