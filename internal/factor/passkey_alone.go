package factor

import (
	"bytes"
	"crypto/subtle"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
)

const alonePurpose secret.Purpose = "passkey challenge"

// Why an assertion proves nothing.
var (
	ErrStaleChallenge = errors.New("the challenge has expired, or is not this browser's")
	ErrBadAssertion   = errors.New("the passkey was not accepted")
)

// AloneOptions is what a browser is given to sign in with a passkey alone. Nothing is stored: the challenge is its own
// expiry and the browser's mark, sealed under a random nonce.
func (s *Service) AloneOptions(browser secret.Token) protocol.PublicKeyCredentialRequestOptions {
	expires := db.At(s.Accounts.Clock()).Add(policy.CodeLife)
	content := binary.BigEndian.AppendUint64(browser.Digest(), uint64(expires)) //nolint:gosec // after 1970
	return protocol.PublicKeyCredentialRequestOptions{
		Challenge:        s.Accounts.Keys.Seal(alonePurpose, content),
		Timeout:          int(policy.CodeLife.Milliseconds()),
		RelyingPartyID:   s.Passkeys.Config.RPID,
		UserVerification: protocol.VerificationRequired,
	}
}

// Assertion is a browser's answer to AloneOptions. The zero value is one that could not be read.
type Assertion struct {
	parsed *protocol.ParsedCredentialAssertionData
}

// ParseAssertion reads an answer, and checks nothing.
func ParseAssertion(answer string) Assertion {
	parsed, err := protocol.ParseCredentialRequestResponseBytes([]byte(answer))
	if err != nil {
		return Assertion{}
	}
	return Assertion{parsed}
}

// Claimant is whose passkey the assertion says that it is from, or nil.
func (a Assertion) Claimant(tx *account.Transaction) *db.User {
	if a.parsed == nil {
		return nil
	}
	return tx.DB.UserOfHandle(handleDigest(a.parsed.Response.UserHandle))
}

// challenge is the one that was answered, if it is this browser's and still lasts.
func (a Assertion) challenge(tx *account.Transaction, browser secret.Token) ([]byte, error) {
	sealed, _ := base64.RawURLEncoding.DecodeString(a.parsed.Response.CollectedClientData.Challenge) // or fails to open
	content, err := tx.Keys.Open(alonePurpose, sealed)
	if err != nil {
		return nil, ErrStaleChallenge
	}
	mark := browser.Digest()
	expires := db.Instant(binary.BigEndian.Uint64(content[len(mark):])) //nolint:gosec // sealed from an Instant
	if subtle.ConstantTimeCompare(content[:len(mark)], mark) != 1 || tx.Now >= expires {
		return nil, ErrStaleChallenge
	}
	return sealed, nil
}

// ProvedPasskey is a passkey that has answered alone.
type ProvedPasskey struct {
	Method Method

	credential webauthn.Credential
}

// ProveAlone checks the assertion of a Claimant, who is the step's user, and spends its challenge. A failure is not
// counted against the account: nobody guesses a signature, and counting would let a stranger lock the owner out.
func (s *Service) ProveAlone(step *SecondStep, browser secret.Token, a Assertion) (*ProvedPasskey, error) {
	challenge, err := a.challenge(step.Tx, browser)
	if err != nil {
		return nil, err
	}
	owner := ownerOf(step)
	owner.handle = a.parsed.Response.UserHandle
	session := webauthn.SessionData{
		Challenge:        base64.RawURLEncoding.EncodeToString(challenge),
		UserID:           owner.handle,
		UserVerification: protocol.VerificationRequired,
	}
	credential, err := s.validate(owner, session, a.parsed)
	if err != nil {
		s.Log.Info("passkey refused", "oprid", step.User.OPRID, "error", err)
		return nil, ErrBadAssertion
	}
	unused := step.Tx.FirstSighting(fmt.Sprintf("passkey %x", secret.Token(challenge).Digest()))
	if !unused {
		return nil, ErrStaleChallenge
	}
	i := slices.IndexFunc(
		owner.credentials,
		func(c webauthn.Credential) bool { return bytes.Equal(c.ID, credential.ID) },
	)
	proved := &ProvedPasskey{Method: owner.methods[i], credential: *credential}
	passkey{Handle: owner.handle, Credential: *credential}.storeIn(step.Tx, &proved.Method)
	step.Tx.DB.SaveMethod(&proved.Method)
	return proved, nil
}

// CheckAlone refuses a passkey that is the user's, but is not enough by itself.
func (s *Service) CheckAlone(proved *ProvedPasskey) error {
	switch {
	case s.Refuses(proved.Method):
		return account.RefuseSignIn(syncedCause, "%s Sign in with your password and another method. "+
			"If you have none, %s and ask for a reset.", isSynced, account.CallNCC)
	case neverVerified(proved.credential):
		return account.RefuseSignIn("The passkey's PIN has never been used after a first step",
			"That passkey was set up without a PIN, fingerprint or face. Sign in once with your password and then "+
				"that passkey. After that it works alone.")
	}
	return nil
}

// neverVerified reports whether a key's PIN may be a stranger's: whoever finds a key that has none can set one.
func neverVerified(credential webauthn.Credential) bool { return !credential.Flags.UserVerified }

// UseAlone notes that a passkey has opened the step's session.
func UseAlone(step *SecondStep, proved *ProvedPasskey) {
	proved.Method.LastUsedAt = step.Tx.Now
	step.Tx.DB.SaveMethod(&proved.Method)
	step.Session.StrongPasskey = Strong(proved.Method, step.Tx.Now)
	step.Tx.NoteRightCode(step.User, step.Session)
}
