package kit

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/protocol/webauthncbor"
)

// Authenticator holds one passkey for localhost, and will sign what no browser would let it.
type Authenticator struct {
	Private *ecdsa.PrivateKey
	Counter uint32
	// Flags is what it says of itself and its user. A new one says only that the user is present.
	Flags protocol.AuthenticatorFlags
	// Handle is the user's handle, in base64url, as it was given when the passkey was made.
	Handle string
}

// NewAuthenticator makes one with a new key.
func NewAuthenticator(t testing.TB) *Authenticator {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	OK(t, err)
	return &Authenticator{Private: private, Flags: protocol.FlagUserPresent}
}

var b64 = base64.RawURLEncoding.EncodeToString

// Answer makes a credential, or an assertion, for a ceremony's JSON options.
func (a *Authenticator) Answer(t testing.TB, ceremony, origin string) string {
	t.Helper()
	var options struct {
		Challenge string
		User      *struct{ ID string }
	}
	OK(t, json.Unmarshal([]byte(ceremony), &options))
	public, err := a.Private.PublicKey.Bytes()
	OK(t, err)
	id := public[1:17]
	host := sha256.Sum256([]byte("localhost"))
	data := binary.BigEndian.AppendUint32(append(host[:], byte(a.Flags)), a.Counter)
	client := func(kind string) []byte {
		return fmt.Appendf(nil, `{"type":"webauthn.%s","challenge":%q,"origin":%q}`, kind, options.Challenge, origin)
	}
	var response map[string]string
	if options.User == nil {
		response = a.assert(t, data, client("get"))
	} else {
		a.Handle = options.User.ID
		response = attest(t, data, client("create"), id, public)
	}
	encoded, err := json.Marshal(
		map[string]any{"id": b64(id), "rawId": b64(id), "type": "public-key", "response": response},
	)
	OK(t, err)
	return string(encoded)
}

func (a *Authenticator) assert(t testing.TB, data, client []byte) map[string]string {
	clientHash := sha256.Sum256(client)
	digest := sha256.Sum256(slices.Concat(data, clientHash[:]))
	signature, err := ecdsa.SignASN1(rand.Reader, a.Private, digest[:])
	OK(t, err)
	return map[string]string{
		"clientDataJSON":    b64(client),
		"authenticatorData": b64(data),
		"signature":         b64(signature),
		"userHandle":        a.Handle,
	}
}

func attest(t testing.TB, data, client, id, public []byte) map[string]string {
	cose, err := webauthncbor.Marshal(map[int]any{1: 2, 3: -7, -1: 1, -2: public[1:33], -3: public[33:]})
	OK(t, err)
	data[sha256.Size] |= byte(protocol.FlagAttestedCredentialData)
	model := make([]byte, 16)
	object, err := webauthncbor.Marshal(map[string]any{
		"fmt":      "none",
		"attStmt":  map[string]any{},
		"authData": slices.Concat(data, model, []byte{0, byte(len(id))}, id, cose),
	})
	OK(t, err)
	return map[string]string{"clientDataJSON": b64(client), "attestationObject": b64(object)}
}
