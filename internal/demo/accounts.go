package demo

import (
	"cmp"
	"context"
	"strings"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/secret"
)

// Password is every sample account's.
const Password = "orchard-lantern-river"

const (
	// appSample is the account whose app is always on the demo phone.
	appSample     = "APPUSER"
	newHireSample = "NEWHIRE"
)

type sample struct {
	account.Profile
	kind   factor.Kind
	number phone.Number
	about  string
}

var samples = []sample{
	{account.Profile{OPRID: newHireSample, Name: "Nora Hale"}, "", "", "new employee: sets up a second step"},
	{
		account.Profile{OPRID: "TEXTUSER", Name: "Tomás Reyes", EAuthID: "eauth-1002"},
		factor.SMS,
		"+12025550101",
		"gets codes by text",
	},
	{account.Profile{OPRID: "CALLUSER", Name: "Carol Whitfield"}, factor.Voice, "+12025550102", "gets codes by call"},
	{account.Profile{OPRID: appSample, Name: "Amir Patel"}, factor.App, "", "uses an authenticator app"},
	{
		account.Profile{OPRID: "PIVUSER", Name: "Priya Vance", PIV: true, EAuthID: "eauth-1005"},
		"",
		"",
		"PIV holder: must use eAuth",
	},
	{account.Profile{OPRID: "PSBATCH", Name: "Nightly batch", System: true}, "", "", "system account: password only"},
	{
		account.Profile{OPRID: "NCCAGENT", Name: "Nadia Cole", Role: account.NCC},
		factor.SMS,
		"+12025550107",
		"NCC help-desk agent",
	},
	{
		account.Profile{OPRID: "AUDITOR", Name: "Audrey Lin", Role: account.Auditor},
		factor.SMS,
		"+12025550109",
		"auditor: reads, and changes nothing",
	},
	{
		account.Profile{OPRID: "ADMIN", Name: "Adam Okafor", Role: account.Admin},
		factor.SMS,
		"+12025550108",
		"administrator",
	},
}

func seed(ctx context.Context, accounts *account.Service) error {
	hash, err := accounts.HashPassword(ctx, Password)
	if err != nil {
		return err
	}
	return accounts.CommitOnSuccess(ctx, account.Operator, func(tx *account.Transaction) error {
		for _, s := range samples {
			if _, err := s.add(tx, hash); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s sample) add(tx *account.Transaction, passwordHash string) (*account.User, error) {
	s.Role = cmp.Or(s.Role, account.Employee)
	s.Email = strings.ToLower(s.OPRID) + "@agency.example"
	user, err := tx.Create(s.Profile)
	if err != nil {
		return nil, err
	}
	if !tx.Passwords.KeptOutside(s.Profile) {
		tx.StorePassword(user, passwordHash)
	}
	method := &db.Method{UserID: user.ID, Kind: s.kind, Default: true, CreatedAt: tx.Now}
	switch {
	case s.kind == "":
		return user, nil
	case factor.ByPhone(s.kind):
		method.Label = s.number.String()
		method.Sealed = tx.Seal([]byte(s.number))
		method.NumberHash = tx.Keys.Hash(secret.PhoneNumber, string(s.number))
	default:
		method.Label = "Google Authenticator"
		method.Sealed = tx.Seal(secret.Random(20))
	}
	tx.DB.AddMethod(method)
	tx.RecordEnrollment(user, "Sample history")
	return user, nil
}
