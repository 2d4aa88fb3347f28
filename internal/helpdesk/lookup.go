package helpdesk

import (
	"context"
	"fmt"
	"slices"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

const recent = 15

// File is what the help desk sees of one person. It holds no code, key or whole phone number in the clear.
type File struct {
	User *account.User
	State
	Warnings   []string // locks, holds and failed notices: what the caller is probably ringing about
	Methods    []factor.Method
	Events     []db.Event
	Deliveries []Delivery
	Browsers   int
	Own        bool       // it is the account of whoever opened it
	At         db.Instant // when it was opened
}

// Open returns a person's file, and records that staff saw it.
func (s *Service) Open(ctx context.Context, actor account.Actor, oprid string) (file File, err error) {
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		user, err := findTarget(tx, actor, oprid, account.NCC, account.Auditor)
		if err != nil {
			return err
		}
		methods := factor.MethodsOf(tx, user)
		messages := tx.DB.RecentMessages(user.ID, recent)
		file = File{
			User:     user,
			Methods:  methods,
			State:    stateOf(tx, user),
			Warnings: s.warnings(tx, user, methods),
			Events:   tx.RecentEvents(user, recent),
			Browsers: len(tx.SignedInSessions(user)),
			Own:      user.ID == actor.ID,
			At:       tx.Now,
		}
		if file.Next == account.NextSignIn && s.Methods != nil && s.Methods.Stranded(methods) {
			file.Next = account.NextReset
		}
		for i := range file.Methods {
			file.Methods[i].Name = "" // the user's own words, which may be a whole phone number
		}
		for _, message := range messages {
			file.Deliveries = append(file.Deliveries, describe(message))
		}
		return nil
	})
	if err == nil {
		err = s.recordLook(ctx, actor, opening(file.User))
	}
	if err != nil {
		return File{}, err
	}
	return file, nil
}

func (s *Service) warnings(tx *account.Transaction, user *account.User, methods []factor.Method) []string {
	var all []string
	warn := func(when bool, format string, args ...any) {
		if when {
			all = append(all, fmt.Sprintf(format, args...))
		}
	}
	standing := tx.Standing(user)
	warn(standing.InDoubt(), "This account may have passed to another person. It was %s, and is now %s. "+
		"Nobody can sign in until an administrator says whose it is.",
		account.Identify(user.Former.Profile), account.Identify(user.Profile))
	warn(standing.Hold() == account.HoldContained, "Held: contained, because someone else may have got in. "+
		"Only a reset that removes every method, the password and the personal address ends that.%s",
		disowned(tx, user))
	warn(standing.Hold() == account.HoldReported, "%s", reportWarning(tx, user))
	warn(standing.Hold() == account.HoldLocks, "Held: the second step was locked %d times in a row. "+
		"Whoever tried knows the password.", policy.CodeLocks)
	for _, dispute := range tx.OpenDisputes(user) {
		warn(true, "The %s is disputed. %s until an administrator settles it.",
			account.FieldTitle(dispute.Field), disputeEffect(tx, dispute.Field))
	}
	after := func(wait time.Duration) string { return mail.Central(tx.Now.Add(wait).Time()) }
	warn(standing.CodeLock() > 0, "Second step locked until %s.", after(standing.CodeLock()))
	passwords := tx.PasswordLocks(user)
	warn(passwords.Unknown > 0, "Password sign-in locked until %s.%s", after(passwords.Unknown),
		stillOpen(tx, user, passwords))
	warn(passwords.Known > 0, "Password sign-in locked until %s in a browser that has signed in before. "+
		"If the user did not mistype, someone else has that browser or its cookie.", after(passwords.Known))
	warn(standing.CodeFailures() > 0, "%s at the second step.", policy.Count(standing.CodeFailures(), "failed attempt"))
	withheld := factor.AllowanceFault(tx, user)
	warn(withheld != "", "Codes by text and call are paused. %s", withheld.Advice())
	warn(tx.SetupEmailsSpent(user), "%d set-up codes were emailed within an hour, and none was entered. "+
		"Unlock lets more be sent.", policy.UnusedCodesPerHour)
	warn(tx.Now < user.ExemptUntil, "PIV exemption until %s.", mail.Central(user.ExemptUntil.Time()))
	warn(user.PIV && user.EAuthID == "", "No eAuth ID is stored, so this user cannot sign in with a PIV card yet.")
	warn(account.Unreachable(user), "Notices reach nobody: the account has no email address. "+
		"Ask the user to add a personal one in Self-Service.")
	caution := account.AddressCaution(user.Email)
	warn(caution != "", "%s", caution)
	for _, method := range methods {
		optedOut := method.NumberHash != nil && tx.DB.Consent(method.NumberHash).OptedOut
		warn(optedOut, "%s has opted out of texts. %s", method.Label, phone.OptedOut.Advice())
	}
	methodRules := factor.Policy{RefuseSynced: s.Strong.RefuseSynced}
	warn(slices.ContainsFunc(methods, methodRules.Refuses), "A synced passkey is not accepted here. "+
		"The user must sign in with another method. If they have none, they need a reset.")
	failed := tx.DB.FailedEmails(user.ID)
	warn(failed > 0, "%s could not be delivered. Check the address with the user.", policy.Count(failed, "email"))
	return all
}

func stillOpen(tx *account.Transaction, user *account.User, passwords account.PasswordLocks) string {
	switch {
	case passwords.Open == 0:
		return ""
	case tx.Passwords.KeptOutside(user.Profile):
		return " A browser that has signed in before has one try."
	}
	return " It still works in " + policy.Count(passwords.Open, "browser") + " that the user has signed in with before."
}

func disputeEffect(tx *account.Transaction, field account.Field) string {
	switch {
	case field == db.FieldEAuthID:
		return "It signs nobody in"
	case tx.Passwords.Outside:
		return "No set-up code goes to it"
	}
	return "No invitation, link or code goes to it"
}

func disowned(tx *account.Transaction, user *account.User) (text string) {
	for _, notice := range tx.Disowned(user) {
		text += " They disowned: " + notice + "."
	}
	return text
}

func reportWarning(tx *account.Transaction, user *account.User) string {
	text := `Held: the user reported "This wasn't me".` + disowned(tx, user)
	switch {
	case tx.Passwords.KeptOutside(user.Profile):
		text += " Someone else may know the password, so reset, and have it changed where it is kept."
	case tx.HasPassword(user):
		text += " Someone else may know the password, so reset with a new password before they sign in again."
	}
	return text
}
