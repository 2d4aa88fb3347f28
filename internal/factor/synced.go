package factor

import (
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
)

const (
	syncedCause = "The passkey is synced"
	isSynced    = "That passkey can be synced between devices, which this site does not allow."
)

var errOnlySynced = account.RefuseSignIn(syncedCause, "Your passkey can be synced between devices, which this site "+
	"does not allow. To set up another method, %s and ask for a reset.", account.CallNCC)

// Refuses reports whether a method is a synced passkey where those are not allowed.
func (p Policy) Refuses(m Method) bool { return p.RefuseSynced && m.Synced }

// Accepts reports whether a registered method can be used to sign in.
func (p Policy) Accepts(m Method) bool { return p.Works(m.Kind) && !p.Refuses(m) }

// refuseSynced turns away a passkey whose answer was right. A registered one is remembered as synced, so that it is no
// longer asked for.
func refuseSynced(step *SecondStep, method *Method) error {
	if method.ID == 0 {
		return account.Refuse("", "%s It was not added, and you can delete it from your device. "+
			"Use a security key, or select Back and choose another option.", isSynced)
	}
	step.Tx.DB.SaveMethod(method)
	step.Tx.Record(audit.SignInRefused, step.User, syncedCause)
	return account.Refuse("", "%s This did not count as an attempt. Use another method. "+
		"If you have none, %s and ask for a reset.", isSynced, account.CallNCC)
}
