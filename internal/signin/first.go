package signin

import (
	"context"
	"errors"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/secret"
)

// Detour is a page worth seeing between signing in and the page that was asked for.
type Detour int

// The detours.
const (
	DetourNone    Detour = iota
	DetourReplace        // a recovery code was used: replace the lost method
	DetourMove           // the user's methods are being retired: set up another
	DetourBackup         // the user asked to add a backup after their first method
	DetourChanged        // a signed-in user finished the wizard
)

// Result is a step passed.
type Result struct {
	Token   secret.Token // the session's new cookie
	Step    Step
	Next    string // the page that was asked for, if any
	Detour  Detour
	Arrived bool // this step signed the user in
	// Known is the browser's new cookie of that name, if it has arrived.
	Known account.KnownCookie
	// Repeated is set for the second click of a double click, which has no Next.
	Repeated bool
}

// Identity is what eAuth vouched for.
type Identity struct {
	EAuthID string
	PIV     bool   // a PIV card was used
	Request string // names the authorization request, which counts once
}

var errDisabled = account.RefuseSignIn("The account is disabled",
	"Your EmpowHR account is disabled. If you still need it, %s.", account.CallNCC)

// EAuth takes the first step with an identity from eAuth. With a PIV card it is the only step.
func (s *Service) EAuth(ctx context.Context, b Browser, id Identity, next string) (Result, error) {
	proof := db.ProofEAuth
	if id.PIV {
		proof = db.ProofPIV
	}
	return s.firstStep(ctx, b, proof, next, func(tx *account.Transaction) (*account.User, error) {
		return userOf(tx, id)
	})
}

// userOf spends what eAuth vouched for, and finds its account.
func userOf(tx *account.Transaction, id Identity) (*account.User, error) {
	unused := tx.FirstSighting("eauth " + id.Request)
	if !unused {
		return nil, account.Refuse("", "That eAuthentication sign-in was already used. Start again.")
	}
	user := tx.DB.UserByEAuthID(id.EAuthID)
	switch {
	case user == nil:
		tx.Record(audit.SignInFailed, nil, "Unknown eAuth ID "+account.OneLine(id.EAuthID))
		return nil, account.Refuse("", "eAuthentication knows you, but no EmpowHR account is linked to that "+
			"identity. To have it linked, %s.", account.CallNCC)
	case tx.OpenDispute(user, db.FieldEAuthID) != nil:
		return user, account.RefuseSignIn("The eAuth ID is disputed", "The link between that identity and an "+
			"EmpowHR account has been reported as wrong, and waits for an administrator. "+
			"For help, %s.", account.CallNCC)
	case user.Disabled:
		return user, errDisabled
	case user.System:
		return user, account.RefuseSignIn("A system account cannot use eAuthentication",
			"A system account signs in with its password, not through eAuthentication.")
	}
	return user, nil
}

// firstStep opens a session for the user whom identify accepts. When the person is known but may not come in,
// identify returns the user along with an error from account.RefuseSignIn.
func (s *Service) firstStep(
	ctx context.Context,
	b Browser,
	proof db.Proof,
	next string,
	identify func(*account.Transaction) (*account.User, error),
) (Result, error) {
	var result Result
	var step *factor.SecondStep
	err := s.Accounts.CommitEvenIfRefused(ctx, b.visitor(), func(tx *account.Transaction) error {
		user, err := identify(tx)
		if user == nil {
			return err
		}
		tx.Actor = account.As(user, b.Address)
		methods := factor.MethodsOf(tx, user)
		if err == nil {
			err = s.admit(user, methods, proof, tx.Now)
		}
		if err != nil {
			recordRefusal(tx, user, err)
			return err
		}
		step = &factor.SecondStep{Tx: tx, User: user}
		result = s.beginSession(step, b, proof, next, methods)
		result.Next = next
		if step.Session != nil {
			tx.Actor.Session = step.Session.ID
		}
		return nil
	})
	if err != nil {
		return Result{}, err
	}
	return result, s.Factors.SendIssuedCode(ctx, step)
}

// recordRefusal audits why a known user was turned away. Any other error is not recorded.
func recordRefusal(tx *account.Transaction, user *account.User, err error) {
	if refusal, ok := errors.AsType[*account.Refusal](err); ok {
		tx.Record(audit.SignInRefused, user, refusal.Cause)
	}
}

// admit refuses a known user who may not go on.
func (s *Service) admit(user *account.User, methods []factor.Method, proof db.Proof, now db.Instant) error {
	switch {
	case account.NeedsPIV(user, now) && proof == db.ProofEAuth:
		return account.RefuseSignIn("PIV-enabled, but used eAuthentication without the card",
			"You signed in to eAuthentication without your PIV card, and your account requires it. "+
				"Try again and choose PIV/CAC. If your card is lost or forgotten, %s.", account.CallNCC)
	case account.NeedsPIV(user, now) && proof == db.ProofPassword && !s.HasEAuth:
		return account.RefuseSignIn("PIV-enabled, but eAuthentication is not set up",
			"Your User ID is PIV-enabled, so it must sign in with eAuthentication, which is not available here. "+
				"For help, %s.", account.CallNCC)
	case account.NeedsPIV(user, now) && proof == db.ProofPassword:
		return account.RefuseSignIn("PIV-enabled, but used a password",
			"Your User ID is PIV-enabled, so it cannot sign in with a password. "+
				"Select Login using eAuthentication. If your card is lost or forgotten, %s.", account.CallNCC)
	case account.NeedsPIV(user, now) && proof == db.ProofPasskey:
		return s.passkeyIsNoCard()
	case oneStep(user, proof) && !account.StandingOf(user, now).Closed():
		return nil
	}
	return s.Factors.CanAsk(user, methods, now)
}

func oneStep(user *account.User, proof db.Proof) bool { return user.System || proof == db.ProofPIV }

func (s *Service) beginSession(
	step *factor.SecondStep,
	b Browser,
	proof db.Proof,
	next string,
	methods []factor.Method,
) Result {
	tx := step.Tx
	token := secret.NewToken()
	twin := tx.DB.PendingSession(step.User.ID, b.ID.Digest(), tx.Now.Add(-account.DoubleClick))
	if twin != nil && proof == db.ProofPassword {
		// Either click's answer may be the one that the browser keeps, so both cookies must work.
		twin.TwinHash = token.Digest()
		tx.DB.SaveSession(twin)
		return Result{Token: token, Step: loadVisit(tx, token).Step()}
	}
	replaceSession(step, b, token, proof, next)
	switch {
	case oneStep(step.User, proof):
		step.Session.Stage = db.StageActive
		step.Session.VerifiedAt = tx.Now
		step.Session.Next = ""
		tx.DB.AddSession(step.Session)
		tx.RecordSignIn(step.User, proofTitles[proof]+", in "+b.Name)
		known := tx.RememberBrowser(step.User, b.Known, token)
		return Result{Token: token, Step: StepNone, Arrived: true, Known: known}
	case len(methods) == 0:
		tx.DB.AddSession(step.Session)
		tx.Record(audit.FirstStep, step.User, proofTitles[proof])
		return Result{Token: token, Step: s.beginSetup(step, b)}
	}
	step.Session.Stage = db.StageCode
	tx.DB.AddSession(step.Session)
	tx.Record(audit.FirstStep, step.User, proofTitles[proof])
	s.Factors.Ask(step, methods)
	if step.Session.Sends > 0 {
		tx.DB.SaveSession(step.Session)
	}
	return Result{Token: token, Step: StepCode}
}

// replaceSession ends the browser's session, if it has one, and gives the step a new one, which is not yet stored.
func replaceSession(step *factor.SecondStep, b Browser, token secret.Token, proof db.Proof, next string) {
	tx := step.Tx
	if b.Session != "" {
		old := tx.DB.SessionByToken(b.Session.Digest())
		if old != nil {
			tx.DB.EndSession(old.ID, account.EndedSignOut)
		}
	}
	step.Session = &db.Session{
		UserID:     step.User.ID,
		TokenHash:  token.Digest(),
		BrowserKey: b.ID.Digest(),
		Stage:      db.StageEnroll,
		Proof:      proof,
		Next:       next,
		Address:    b.Address,
		Browser:    b.Name,
		CreatedAt:  tx.Now,
	}
	account.Touch(step.Session, tx.Now, tx.IdleLimit)
}

var proofTitles = map[db.Proof]string{
	db.ProofPassword: "Password",
	db.ProofEAuth:    "eAuthentication",
	db.ProofPIV:      "PIV card",
}
