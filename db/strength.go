package db

import (
	"fmt"

	"empowhr-mfa/internal/policy"
)

// StrongWays is which strong sign-ins a site accepts.
type StrongWays struct{ Cards, Passkeys, RefuseSynced bool }

// Strength is whether an enabled person can sign in strongly. Other accounts have none.
type Strength string

// The strengths.
const (
	StrengthStrong Strength = "strong"
	StrengthWeak   Strength = "weak"
)

// strength goes by the card for someone who must use one, and by passkeys for the rest: an exemption means that the
// card is not to hand.
func strength(ways StrongWays, now Instant) string {
	card := "FALSE"
	if ways.Cards {
		card = fmt.Sprintf(`eauth_id <> '' AND NOT EXISTS (SELECT 1 FROM disputes
			WHERE user_id = users.id AND field = '%s' AND settled_at = 0)`, FieldEAuthID)
	}
	passkey := "FALSE"
	if ways.Passkeys {
		passkey = fmt.Sprintf(`EXISTS (SELECT 1 FROM methods WHERE user_id = users.id AND kind = '%s'
			AND (trusted OR methods.created_at <= %d) AND NOT (synced AND %t))`,
			KindPasskey, now.Add(-policy.PasskeyWait), ways.RefuseSynced)
	}
	return fmt.Sprintf(`CASE WHEN disabled OR system THEN ''
		WHEN CASE WHEN piv AND exempt_until <= %d THEN %s ELSE %s END THEN '%s' ELSE '%s' END`,
		now, card, passkey, StrengthStrong, StrengthWeak)
}
