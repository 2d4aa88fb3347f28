package factor

import (
	"encoding/hex"
	"fmt"

	"empowhr-mfa/internal/secret"
)

// Terms stands for what a right answer on a code page will do. The page's form carries it, because tabs share one
// session, and another may have changed what is being asked.
type Terms string

// TermsKnownMethod are the terms of a page that asks for a registered method, and so changes none.
const TermsKnownMethod Terms = "known"

const termsPurpose secret.Purpose = "code page terms"

// Terms is empty when nothing has been asked. A draft's terms outlast a resend, and nothing else that it shows.
func (step *SecondStep) Terms() Terms {
	c := step.Challenge
	switch {
	case c == nil:
		return ""
	case c.MethodID != 0:
		return TermsKnownMethod
	}
	parts := []string{string(c.Kind), string(c.Sealed), string(step.Session.Intent)}
	for _, method := range step.methods() {
		if step.replaces(method) {
			parts = append(parts, fmt.Sprint(method.ID))
		}
	}
	return Terms(hex.EncodeToString(step.Tx.Keys.Hash(termsPurpose, parts...)))
}
