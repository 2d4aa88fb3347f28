package demo

import (
	"encoding/base32"
	"net/http"

	"github.com/pquerna/otp/hotp"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/secret"
)

// appCode is one entry in the demo phone's authenticator app.
type appCode struct{ Account, Code string }

// appCodes shows the apps of this browser's user, as if the phone had scanned every QR code shown, or else the
// sample's.
func (s *Stage) appCodes(r *http.Request) (codes []appCode) {
	token := secret.Token(gateway.Cookies{}.Read(r, "session"))
	err := s.accounts.Read(r.Context(), func(tx *account.Transaction) error {
		session := tx.DB.SessionByToken(token.Digest())
		if session != nil && session.Ended == "" {
			user := tx.DB.User(session.UserID)
			c := tx.DB.Challenge(session.ID)
			if c != nil && c.Kind == factor.App && c.MethodID == 0 {
				codes = append(codes, codeOf(tx, user.OPRID+", just scanned", db.Method{Sealed: c.Sealed}))
			}
			codes = append(codes, registeredApps(tx, user)...)
		}
		if len(codes) == 0 {
			codes = registeredApps(tx, tx.DB.UserByKey(appSample))
		}
		return nil
	})
	if err != nil {
		return nil
	}
	return codes
}

func registeredApps(tx *account.Transaction, user *account.User) (codes []appCode) {
	if user == nil {
		return nil
	}
	for _, method := range tx.DB.Methods(user.ID) {
		if method.Kind == factor.App {
			codes = append(codes, codeOf(tx, user.OPRID, method))
		}
	}
	return codes
}

// codeOf runs a step ahead once this step's code is spent, to spare a visitor the wait.
func codeOf(tx *account.Transaction, name string, method db.Method) appCode {
	now := tx.Now.Time().Unix() / 30
	step := min(max(now, method.LastStep+1), now+1)
	code, err := hotp.GenerateCode(base32.StdEncoding.EncodeToString(tx.Unseal(method.Sealed)), uint64(step))
	tx.DB.Fail(err)
	return appCode{name, code}
}
