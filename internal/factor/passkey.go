package factor

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/netip"
	"net/url"
	"slices"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
)

// NewRelyingParty binds passkeys to the public URL's host.
func NewRelyingParty(public *url.URL) (*webauthn.WebAuthn, error) {
	_, err := netip.ParseAddr(public.Hostname())
	if err == nil {
		return nil, errors.New("browsers allow passkeys only on a host name, not an IP address; " +
			"on loopback use localhost")
	}
	return webauthn.New(&webauthn.Config{
		RPID:          public.Hostname(),
		RPDisplayName: "EmpowHR",
		RPOrigins:     []string{public.Scheme + "://" + public.Host},
		AuthenticatorSelection: protocol.AuthenticatorSelection{
			ResidentKey: protocol.ResidentKeyRequirementPreferred,
			// The password was the first factor, so the key need not ask for a PIN as well.
			UserVerification: protocol.VerificationDiscouraged,
		},
	})
}

// passkey is a method's sealed content.
type passkey struct {
	Handle     []byte              `json:"handle"`
	Credential webauthn.Credential `json:"credential"`
}

// ceremony is a challenge's sealed content.
type ceremony struct {
	Session webauthn.SessionData `json:"session"`
	Options json.RawMessage      `json:"options"`
}

// keyOwner is a user as go-webauthn sees one. All of a user's passkeys share a random handle.
type keyOwner struct {
	user        *db.User
	handle      []byte
	methods     []Method
	credentials []webauthn.Credential // of the methods, in the same order
}

func (o keyOwner) WebAuthnID() []byte                         { return o.handle }
func (o keyOwner) WebAuthnName() string                       { return o.user.OPRID }
func (o keyOwner) WebAuthnDisplayName() string                { return o.user.Name }
func (o keyOwner) WebAuthnCredentials() []webauthn.Credential { return o.credentials }

func ownerOf(step *SecondStep) keyOwner {
	owner := keyOwner{user: step.User}
	for _, method := range step.Tx.DB.Methods(step.User.ID) {
		if method.Kind == Passkey {
			key := unsealJSON[passkey](step.Tx, method.Sealed)
			owner.handle = key.Handle
			owner.methods = append(owner.methods, method)
			owner.credentials = append(owner.credentials, key.Credential)
		}
	}
	return owner
}

// DraftPasskey begins registering a passkey.
func (s *Service) DraftPasskey(step *SecondStep) {
	owner := ownerOf(step)
	if owner.handle == nil {
		owner.handle = step.Tx.DB.FormerHandle(step.User.ID)
	}
	if len(owner.handle) == 0 {
		owner.handle = secret.Random(32)
	}
	// A device keeps one passkey for a handle. It must not overwrite one that is to stay, and should any other.
	var existing []protocol.CredentialDescriptor
	for i, method := range owner.methods {
		if !step.replaces(method) {
			existing = append(existing, owner.credentials[i].Descriptor())
		}
	}
	wanted := s.Passkeys.Config.AuthenticatorSelection
	if s.PasskeyAlone {
		// Not required: a key with no PIN, like one with no room, still makes a second step.
		wanted.UserVerification = protocol.VerificationPreferred
	}
	creation, session, err := s.Passkeys.BeginRegistration(owner,
		webauthn.WithExclusions(existing), webauthn.WithAuthenticatorSelection(wanted))
	step.Tx.DB.Fail(err)
	if err != nil {
		return
	}
	step.Challenge = &db.Challenge{
		SessionID: step.Session.ID,
		Kind:      Passkey,
		Sealed:    sealCeremony(step, session, creation.Response),
		StartedAt: step.Tx.Now,
		ExpiresAt: step.Tx.Now.Add(policy.CodeLife),
	}
	step.Tx.DB.PutChallenge(step.Challenge)
}

func (s *Service) beginAssertion(step *SecondStep) {
	owner := ownerOf(step)
	// The first step has shown whose PIN it is, so a key that verifies its user now may later sign in alone.
	options := []webauthn.LoginOption{webauthn.WithLoginAuthorizeUVInitialization(true)}
	if s.PasskeyAlone && slices.ContainsFunc(owner.credentials, neverVerified) {
		options = append(options, webauthn.WithUserVerification(protocol.VerificationPreferred))
	}
	assertion, session, err := s.Passkeys.BeginLogin(owner, options...)
	step.Tx.DB.Fail(err)
	if err == nil {
		step.Challenge.Sealed = sealCeremony(step, session, assertion.Response)
	}
}

// browserOptions is what a browser is given to register a passkey, or to sign in with one.
type browserOptions interface {
	protocol.PublicKeyCredentialCreationOptions | protocol.PublicKeyCredentialRequestOptions
}

func sealCeremony[O browserOptions](step *SecondStep, session *webauthn.SessionData, options O) []byte {
	encoded, err := json.Marshal(options)
	step.Tx.DB.Fail(err)
	return sealJSON(step.Tx, ceremony{Session: *session, Options: encoded})
}

// matchPasskey takes any of the user's passkeys, and sets method to the one that answered.
func (s *Service) matchPasskey(step *SecondStep, method *Method, response string) bool {
	session := unsealJSON[ceremony](step.Tx, step.Challenge.Sealed).Session
	owner := ownerOf(step)
	owner.handle = session.UserID
	check := s.checkAssertion
	registering := method.ID == 0
	if registering {
		check = s.checkRegistration
	}
	credential, err := check(owner, session, []byte(response))
	if err != nil {
		s.Log.Info("passkey refused", "oprid", step.User.OPRID, "error", err)
		return false
	}
	for i, known := range owner.credentials {
		if bytes.Equal(known.ID, credential.ID) {
			if registering {
				return false // the user has this passkey already
			}
			*method = owner.methods[i]
		}
	}
	passkey{Handle: owner.handle, Credential: *credential}.storeIn(step.Tx, method)
	return true
}

func (s *Service) checkRegistration(
	owner keyOwner,
	session webauthn.SessionData,
	response []byte,
) (*webauthn.Credential, error) {
	parsed, err := protocol.ParseCredentialCreationResponseBytes(response)
	if err != nil {
		return nil, err
	}
	return s.Passkeys.CreateCredential(owner, session, parsed)
}

func (s *Service) checkAssertion(
	owner keyOwner,
	session webauthn.SessionData,
	response []byte,
) (*webauthn.Credential, error) {
	parsed, err := protocol.ParseCredentialRequestResponseBytes(response)
	if err != nil {
		return nil, err
	}
	return s.validate(owner, session, parsed)
}

func (s *Service) validate(
	owner keyOwner,
	session webauthn.SessionData,
	parsed *protocol.ParsedCredentialAssertionData,
) (*webauthn.Credential, error) {
	// A password manager may begin to sync a passkey that it once kept on one device. go-webauthn refuses any change of
	// that flag, so it is shown the flag already raised. The signature covers it, and lowering it is still refused.
	if parsed.Response.AuthenticatorData.Flags.HasBackupEligible() {
		owner.credentials = slices.Clone(owner.credentials)
		for i := range owner.credentials {
			owner.credentials[i].Flags.BackupEligible = true
		}
	}
	credential, err := s.Passkeys.ValidateLogin(owner, session, parsed)
	if err == nil && credential.Authenticator.CloneWarning {
		return nil, errors.New("its signature counter went backwards, so it may have been copied")
	}
	return credential, err
}
