package factor

import "empowhr-mfa/internal/phone"

// Draft is what a user gave the wizard.
type Draft struct {
	Kind        Kind
	Number, App string
}

// ParkDraft stops asking for the method being set up, and voids its code. Its number or key is remembered until it
// would have expired.
func (step *SecondStep) ParkDraft() {
	step.Challenge.Parked = true
	step.Challenge.CodeHash = nil
	step.Tx.DB.PutChallenge(step.Challenge)
	step.Challenge = nil
}

// LastDraft is the zero value if there is none.
func (step *SecondStep) LastDraft() Draft {
	switch c := step.Tx.DB.Draft(step.Session.ID, step.Tx.Now); {
	case c != nil && ByPhone(c.Kind):
		return Draft{Kind: c.Kind, Number: phone.Number(step.Tx.Unseal(c.Sealed)).National()}
	case c != nil && c.Kind == App:
		return Draft{Kind: c.Kind, App: c.Label}
	}
	return Draft{}
}
