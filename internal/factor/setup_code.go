package factor

import (
	"slices"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/policy"
)

const setupCodeTitle = "Set-up code"

// SetupPrompt is what the set-up code's page shows.
type SetupPrompt struct {
	To       string       // the masked address, while an emailed code works
	Message  db.MessageID // names the last email of this sign-in; zero if there was none
	Stuck    bool         // the mail server has not taken that email
	Refused  bool         // the mail server refused the address for good
	ResendIn time.Duration
	NoEmail  string // why no email can be sent now; empty if one can
}

// SetupPrompt describes how the sign-in can come by a set-up code, and changes nothing.
func (s *Service) SetupPrompt(step *SecondStep) SetupPrompt {
	var p SetupPrompt
	if err := checkSetupSend(step); err != nil {
		p.NoEmail = err.Error()
	}
	emails := signInEmails(step)
	if len(emails) == 0 || step.Tx.CheckSetupEmail(step.User) != nil {
		return p
	}
	last := emails[0]
	p.Message = last.MessageID
	if step.Tx.Now >= last.ExpiresAt {
		return p
	}
	p.To = account.MaskAddress(step.User.Email)
	p.Stuck = last.Stuck
	p.Refused = last.Refused
	if !last.Stuck {
		p.ResendIn = max(0, last.CreatedAt.Add(s.ResendWait).Sub(step.Tx.Now))
	}
	return p
}

func signInEmails(step *SecondStep) []account.SetupEmail {
	return slices.DeleteFunc(step.Tx.SetupEmails(step.User), func(e account.SetupEmail) bool {
		return e.SessionID != step.Session.ID
	})
}

func checkSetupSend(step *SecondStep) error {
	if err := step.Tx.CheckSetupEmail(step.User); err != nil {
		return err
	}
	sent := slices.DeleteFunc(signInEmails(step), func(e account.SetupEmail) bool { return e.Stuck })
	switch {
	case step.Tx.SetupEmailsSpent(step.User):
		return account.Refuse("", "We have emailed %d set-up codes within an hour, and none was entered. "+
			"We can send another in an hour at most.", policy.UnusedCodesPerHour)
	case len(sent) >= policy.CodesPerSignIn:
		return account.Refuse("", "We have emailed %d set-up codes for this sign-in. "+
			"For another, select Back and sign in again.", policy.CodesPerSignIn)
	case account.FirstRunEnd(step.Session).Sub(step.Tx.Now) < policy.CodeLife:
		return account.Refuse("", "This sign-in would end before a new set-up code did. "+
			"For another, select Back and sign in again.")
	}
	return nil
}

// OfferSetupCode emails a new sign-in its code if one can be sent. If not, SetupPrompt says why.
func (s *Service) OfferSetupCode(step *SecondStep) {
	if err := checkSetupSend(step); err != nil {
		step.Tx.Record(audit.SetupCodeWithheld, step.User, "")
		return
	}
	emailSetupCode(step)
}

// ResendSetupCode voids the sign-in's emailed code and sends another. seen is the email that the page knew of.
func (s *Service) ResendSetupCode(step *SecondStep, seen db.MessageID) error {
	prompt := s.SetupPrompt(step)
	switch {
	case prompt.Message != 0 && seen != prompt.Message:
		return ErrNewerCode
	case prompt.NoEmail != "":
		return account.Refuse("", "%s", prompt.NoEmail)
	case prompt.ResendIn > 0:
		return account.Refuse("", "We sent you a code a moment ago. You can ask for another in %s.",
			policy.Seconds(prompt.ResendIn))
	}
	emailSetupCode(step)
	return nil
}

func emailSetupCode(step *SecondStep) {
	step.Tx.EmailSetupCode(step.User, step.Session.ID, NewSetupCode(step.Tx))
	step.Tx.DB.PutSetupCheck(&db.SetupCheck{SessionID: step.Session.ID})
}

// NewSetupCode draws a code. A failure is the transaction's fault.
func NewSetupCode(tx *account.Transaction) string {
	code, err := newCode()
	tx.DB.Fail(err)
	return code
}

// CheckSetupCode checks a set-up code and, if it is right, spends it and lets the sign-in into the wizard. A wrong one
// counts toward the same lock as any other code. Whatever it returns is to be committed.
func CheckSetupCode(step *SecondStep, typed string) error {
	tx := step.Tx
	if err := tx.Standing(step.User).CheckSecondStep(); err != nil {
		return err
	}
	code, ok := ParseCode(typed)
	if !ok {
		return account.Refuse("code", "Enter the %d digits of your set-up code. This did not count as an attempt.",
			policy.CodeDigits)
	}
	check := &db.SetupCheck{SessionID: step.Session.ID}
	if tx.Keys.Matches(tx.DB.SetupCheck(step.Session.ID).RefusedHash, answerPurpose, code) {
		return wrongSetupCode(step)
	}
	check.Passed = tx.SpendSetupCode(step.User, step.Session.ID, code)
	if check.Passed != "" {
		tx.DB.PutSetupCheck(check)
		tx.Record(audit.SetupCodeAccepted, step.User, sourceTitles[check.Passed])
		step.Tx.NoteRightCode(step.User, step.Session)
		return nil
	}
	if err := addFailure(step, setupCodeTitle); err != nil {
		return err
	}
	check.RefusedHash = tx.Keys.Hash(answerPurpose, code)
	tx.DB.PutSetupCheck(check)
	return wrongSetupCode(step)
}

var sourceTitles = map[db.SetupSource]string{db.SetupEmailed: "Emailed", db.SetupIssued: "Issued by staff"}

func wrongSetupCode(step *SecondStep) error {
	left := attemptsLeft(step)
	return account.Refuse("code", "That set-up code is not right, or no longer works. You have %s left.", left)
}
