package factor

import (
	"crypto/subtle"
	"encoding/base32"
	"slices"
	"time"

	"github.com/pquerna/otp"
	"github.com/pquerna/otp/hotp"
	"github.com/pquerna/otp/totp"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
)

const (
	appKeyBytes = 20
	// timeStepSeconds is how long an app shows each code.
	timeStepSeconds = 30
)

// Platform is a group in the FRD's list of apps.
type Platform struct {
	Name string
	Apps []string
}

// Platforms is the FRD's list, and a choice for any other app.
var Platforms = []Platform{
	{"Android", []string{"Google Authenticator", "Authy", "LastPass", "1Password"}},
	{"iOS", []string{"Google Authenticator", "Authy", "LastPass", "1Password"}},
	{"Windows", []string{"Microsoft Authenticator", "1Password", "OneLogin OTP"}},
	{"Mac", []string{"1Password", "OTP Manager"}},
	{"Any device", []string{"Another TOTP app"}},
}

// DraftApp begins setting up an app, which may be confirmed until the deadline.
func DraftApp(step *SecondStep, app string, deadline db.Instant) error {
	listed := slices.ContainsFunc(Platforms, func(p Platform) bool { return slices.Contains(p.Apps, app) })
	if !listed {
		return account.Refuse("app",
			"Choose your application from the list. If it is not there, choose Another TOTP app.")
	}
	key := step.Tx.Seal(secret.Random(appKeyBytes))
	if last := step.Tx.DB.Draft(step.Session.ID, step.Tx.Now); last != nil && last.Kind == App {
		key = last.Sealed // which may have been scanned already
	}
	step.Challenge = &db.Challenge{
		SessionID: step.Session.ID,
		Kind:      App,
		Label:     app,
		Sealed:    key,
		StartedAt: step.Tx.Now,
		ExpiresAt: deadline,
	}
	step.Tx.DB.PutChallenge(step.Challenge)
	return nil
}

// appEnrollment is the draft key as text and as an otpauth address.
func appEnrollment(step *SecondStep) (key, address string) {
	made, err := totp.Generate(totp.GenerateOpts{
		Issuer:      "EmpowHR",
		AccountName: step.User.OPRID,
		Secret:      step.Tx.Unseal(step.Challenge.Sealed),
	})
	step.Tx.DB.Fail(err)
	if err != nil {
		return "", ""
	}
	return made.Secret(), made.URL()
}

func matchAppCode(step *SecondStep, method *Method, code string) bool {
	timeStep, ok := matchStep(step.Tx.Unseal(method.Sealed), code, step.Tx.Now.Time(), method.LastStep)
	method.LastStep = timeStep
	return ok
}

// matchStep finds the time step that a code belongs to: this one or one either side, and later than the last used.
func matchStep(key []byte, code string, now time.Time, lastUsed int64) (timeStep int64, ok bool) {
	encodedKey := base32.StdEncoding.EncodeToString(key)
	options := hotp.ValidateOpts{Digits: policy.CodeDigits, Algorithm: otp.AlgorithmSHA1}
	current := now.Unix() / timeStepSeconds
	earliest := max(current-1, lastUsed+1)
	// Latest first: if two time steps share a code, spending the later one spends both.
	for timeStep := current + 1; timeStep >= earliest; timeStep-- {
		want, err := hotp.GenerateCodeCustom(encodedKey, uint64(timeStep), options)
		if err == nil && subtle.ConstantTimeCompare([]byte(want), []byte(code)) == 1 {
			return timeStep, true
		}
	}
	return lastUsed, false
}
