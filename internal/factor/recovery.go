package factor

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/mail"
)

const (
	// None of 0/O/Q/D, 1/I/L, 2/Z, 5/S, 8/B or U/V, and no G to confuse with 6. Sixteen of these twenty carry 69 bits.
	recoveryAlphabet = "34679ACEFHJKMNPRTWXY"

	recoveryPurpose secret.Purpose = "recovery code"
)

// recoveryHashes is the method's sealed content: a keyed hash of each unused code.
type recoveryHashes [][]byte

// NewRecoveryCodes makes a set in place of the user's last, which the page knew as replaces, and returns the codes.
func (s *Service) NewRecoveryCodes(step *SecondStep, replaces MethodID) ([]string, error) {
	methods := step.methods()
	old := findKind(methods, Recovery)
	switch {
	case !s.Offers(Recovery):
		return nil, account.Refuse("", "Recovery codes are not offered.")
	case len(methods) == 0:
		return nil, account.Refuse("", "Recovery codes cannot be your only method. Set up another first.")
	case old != nil && old.ID != replaces:
		// A reload or a double click must not quietly void the set that was just printed.
		return nil, account.Refuse("", "Your recovery codes were already made, and are shown only once. "+
			"If you did not save them, make a new set.")
	case old == nil && len(methods) >= MaxMethods:
		return nil, errTooMany
	}
	topic := mail.MethodAdded
	if old != nil {
		topic = mail.MethodChanged
		step.Tx.DB.RemoveMethod(old.ID)
	}
	codes := make([]string, policy.RecoveryCodes)
	hashes := make(recoveryHashes, policy.RecoveryCodes)
	for i := range codes {
		code := newRecoveryCode()
		codes[i] = inGroups(code)
		hashes[i] = step.Tx.Keys.Hash(recoveryPurpose, fmt.Sprint(step.User.ID), code)
	}
	method := &Method{UserID: step.User.ID, Kind: Recovery, CreatedAt: step.Tx.Now}
	storeHashes(step, method, hashes)
	step.Tx.DB.AddMethod(method)
	announceChange(step, topic, Describe(*method))
	return codes, nil
}

func newRecoveryCode() string {
	var code []byte
	for len(code) < policy.RecoveryCodeLength {
		// Bytes past the last whole multiple of the alphabet are dropped, or early letters would come up more often.
		b := int(secret.Random(1)[0])
		if b < 256-256%len(recoveryAlphabet) {
			code = append(code, recoveryAlphabet[b%len(recoveryAlphabet)])
		}
	}
	return string(code)
}

// inGroups writes a recovery code in fours, with dashes between.
func inGroups(code string) string {
	var groups []string
	for group := range slices.Chunk([]byte(code), 4) {
		groups = append(groups, string(group))
	}
	return strings.Join(groups, "-")
}

func storeHashes(step *SecondStep, method *Method, hashes recoveryHashes) {
	method.Sealed = sealJSON(step.Tx, hashes)
	method.Label = policy.Count(len(hashes), "code") + " left"
}

func parseRecoveryCode(typed string) (code string, ok bool) {
	code = strings.Map(func(r rune) rune {
		if phone.Filler(r) {
			return -1
		}
		return unicode.ToUpper(r)
	}, norm.NFKC.String(typed))
	plain := !strings.ContainsFunc(code, func(r rune) bool { return (r < 'A' || r > 'Z') && (r < '0' || r > '9') })
	return code, plain && len(code) == policy.RecoveryCodeLength
}

func matchRecoveryCode(step *SecondStep, method *Method, code string) bool {
	hashes := unsealJSON[recoveryHashes](step.Tx, method.Sealed)
	i := slices.IndexFunc(hashes, func(hash []byte) bool {
		// The hashes are sealed with the key in use, and a rotation cannot make them again.
		return step.Tx.Keys.MatchesAnyKey(hash, recoveryPurpose, fmt.Sprint(step.User.ID), code)
	})
	if i < 0 {
		return false
	}
	unused := slices.Delete(hashes, i, i+1)
	storeHashes(step, method, unused)
	if len(unused) == 0 {
		step.Tx.DB.RemoveMethod(method.ID)
	}
	step.Tx.Announce(mail.RecoveryCodeUsed, step.User, method.Label)
	return true
}
