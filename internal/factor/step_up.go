package factor

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"slices"

	"github.com/go-webauthn/webauthn/webauthn"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
)

const stepUpPurpose secret.Purpose = "step-up ticket"

// Ticket is a step-up's challenge, sealed. It travels in the page's form instead of being stored, so that any number of
// tabs can hold one and none disturbs a code that the session is waiting for.
type Ticket string

// ticket is a Ticket's content. A right answer renews the cookie, and so spends every ticket made for the old one.
type ticket struct {
	Cookie    []byte     `json:"cookie"` // its digest
	ExpiresAt db.Instant `json:"expires"`
	Ceremony  []byte     `json:"ceremony"` // sealed as a challenge's is
}

// PasskeyOffer is what a user's passkeys can do for a weak sign-in.
type PasskeyOffer struct {
	Strong, Waiting []Method
	// Ceremony, the JSON options for the browser, and Ticket are set if Strong has any.
	Ceremony string
	Ticket   Ticket
}

func (s *Service) passkeysThat(count func(Method, db.Instant) bool, step *SecondStep) []Method {
	return slices.DeleteFunc(step.Tx.DB.Methods(step.User.ID), func(m Method) bool {
		return !s.Accepts(m) || !count(m, step.Tx.Now)
	})
}

// OfferStepUp asks for a passkey that counts as strong. It changes nothing.
func (s *Service) OfferStepUp(step *SecondStep) PasskeyOffer {
	offer := PasskeyOffer{Strong: s.passkeysThat(Strong, step), Waiting: s.passkeysThat(Waiting, step)}
	if len(offer.Strong) == 0 {
		return offer
	}
	var allowed webauthn.Credentials
	for _, method := range offer.Strong {
		allowed = append(allowed, unsealJSON[passkey](step.Tx, method.Sealed).Credential)
	}
	only := webauthn.WithAllowedCredentials(allowed.CredentialDescriptors())
	assertion, session, err := s.Passkeys.BeginLogin(ownerOf(step), only)
	step.Tx.DB.Fail(err)
	if err != nil {
		return offer
	}
	sealed := sealCeremony(step, session, assertion.Response)
	content, err := json.Marshal(ticket{
		Cookie:    step.Session.TokenHash,
		ExpiresAt: step.Tx.Now.Add(policy.CodeLife),
		Ceremony:  sealed,
	})
	step.Tx.DB.Fail(err)
	offer.Ceremony = string(unsealJSON[ceremony](step.Tx, sealed).Options)
	offer.Ticket = Ticket(base64.RawURLEncoding.EncodeToString(step.Tx.Keys.Seal(stepUpPurpose, content)))
	return offer
}

func (t Ticket) open(step *SecondStep) (content ticket, current bool) {
	sealed, _ := base64.RawURLEncoding.DecodeString(string(t)) // a damaged ticket fails to open
	plain, err := step.Tx.Keys.Open(stepUpPurpose, sealed)
	if err != nil || json.Unmarshal(plain, &content) != nil {
		return ticket{}, false
	}
	return content, bytes.Equal(content.Cookie, step.Session.TokenHash) && step.Tx.Now < content.ExpiresAt
}

// CheckStepUp checks a passkey's answer to a ticket. Whatever it returns is to be committed.
func (s *Service) CheckStepUp(step *SecondStep, t Ticket, answer string) error {
	if err := step.Tx.Standing(step.User).CheckSecondStep(); err != nil {
		return err
	}
	content, current := t.open(step)
	strong := s.passkeysThat(Strong, step)
	if !current || len(strong) == 0 {
		return account.Refuse("", "That page was out of date. Try again. This did not count as an attempt.")
	}
	if answer == "" {
		return account.Refuse("", "Your browser gave no passkey. Try again.")
	}
	asked := &SecondStep{Tx: step.Tx, User: step.User, Session: step.Session}
	asked.Challenge = &db.Challenge{MethodID: strong[0].ID, Kind: Passkey, Sealed: content.Ceremony}
	method, err := s.matchAnswer(asked, answer)
	if err != nil {
		return err
	}
	if method != nil && Strong(*method, step.Tx.Now) {
		step.Tx.NoteRightCode(step.User, step.Session)
		return nil
	}
	if err := addFailure(step, Title(Passkey)); err != nil {
		return err
	}
	return wrongAnswer(asked)
}
