package e2e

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

	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"
	"github.com/go-webauthn/webauthn/protocol/webauthncbor"
)

const byPasskey = "Passkey or Security Key"

func TestRegistersAndUsesAPasskeyInChromium(t *testing.T) {
	t.Parallel()
	s := newSite(t, allMethods)
	s.enrolled("JDOE", number)
	p := s.inChromium(true)
	b := p.tab()
	_, err := chromedp.Call(b.ctx, webauthn.Enable, webauthn.EnableParams{})
	ok(t, err)
	device, err := chromedp.Call(
		b.ctx,
		webauthn.AddVirtualAuthenticator,
		webauthn.AddVirtualAuthenticatorParams{Options: &webauthn.VirtualAuthenticatorOptions{
			Protocol:                    "ctap2",
			Transport:                   "usb",
			HasResidentKey:              true,
			HasUserVerification:         true,
			IsUserVerified:              true,
			AutomaticPresenceSimulation: true,
		}},
	)
	ok(t, err)
	p.signsIn("JDOE", number)
	p.addsBackup()
	p.picks(byPasskey)
	p.press("Create passkey")
	p.sees("Your new method is set up")
	p.press("Manage " + byPasskey)
	p.press("Make default")
	p.press("Sign out")
	p.startsSignIn("JDOE")
	p.press("Use passkey")
	p.isAt("/mfa/home")

	// With its passkey gone, the authenticator answers as a cancelled prompt does.
	_, err = chromedp.Call(b.ctx, webauthn.ClearCredentials, webauthn.ClearCredentialsParams(device))
	ok(t, err)
	p.press("Sign out")
	p.startsSignIn("JDOE")
	b.click(named("button", "Use passkey"))
	b.untilItSays("cancelled or timed out")
	b.runAxe()
	equal(t, "failures", s.file("JDOE").User.CodeFailures, 0)

	for _, p := range []*person{p, s.inChromium(false)} {
		p.startsSignIn("JDOE")
		equal(t, "told of the need for script",
			eval[bool](p.tab(), `document.body.innerText.includes("Passkeys need JavaScript")`), !p.tab().script)
		p.press(byText)
		p.enters(s.twilio.code(number))
		p.isAt("/mfa/home")
	}
}

// softKey is an authenticator that will sign what no browser would let it.
type softKey struct {
	private *ecdsa.PrivateKey
	counter uint32
}

func newSoftKey(t *testing.T) *softKey {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	ok(t, err)
	return &softKey{private: private}
}

// answer makes a credential, or an assertion, for the prompt on the person's page.
func (k *softKey) answer(p *person, origin string) string {
	var options struct {
		Challenge string
		User      *struct{}
	}
	ok(p.t, json.Unmarshal([]byte(p.page().Find("[data-passkey]").AttrOr("data-passkey", "")), &options))
	b64 := base64.RawURLEncoding.EncodeToString
	public, err := k.private.PublicKey.Bytes()
	ok(p.t, err)
	id := public[1:17]
	host := sha256.Sum256([]byte("localhost"))
	data := binary.BigEndian.AppendUint32(append(host[:], 0x01), k.counter)
	kind := map[bool]string{true: "get", false: "create"}[options.User == nil]
	client := fmt.Appendf(nil, `{"type":"webauthn.%s","challenge":%q,"origin":%q}`, kind, options.Challenge, origin)
	response := map[string]string{"clientDataJSON": b64(client)}
	if kind == "create" {
		cose, err := webauthncbor.Marshal(map[int]any{1: 2, 3: -7, -1: 1, -2: public[1:33], -3: public[33:]})
		ok(p.t, err)
		data[32] |= 0x40
		object, err := webauthncbor.Marshal(map[string]any{"fmt": "none", "attStmt": map[string]any{},
			"authData": slices.Concat(data, make([]byte, 16), []byte{0, 16}, id, cose)})
		ok(p.t, err)
		response["attestationObject"] = b64(object)
	} else {
		clientHash := sha256.Sum256(client)
		digest := sha256.Sum256(slices.Concat(data, clientHash[:]))
		signature, err := ecdsa.SignASN1(rand.Reader, k.private, digest[:])
		ok(p.t, err)
		response["authenticatorData"] = b64(data)
		response["signature"] = b64(signature)
	}
	encoded, err := json.Marshal(
		map[string]any{"id": b64(id), "rawId": b64(id), "type": "public-key", "response": response},
	)
	ok(p.t, err)
	return string(encoded)
}

func (p *person) submitsPasskey(answer string) {
	p.t.Helper()
	p.http().load("POST", "/mfa/code", p.http().form("code", answer))
}

func (p *person) addsPasskey(key *softKey) {
	p.t.Helper()
	p.addsBackup()
	p.picks(byPasskey)
	p.submitsPasskey(key.answer(p, p.site.url))
	p.sees("Your new method is set up")
}

func TestReplayedAndForeignAssertionsAreRefused(t *testing.T) {
	onBothDatabases(t, func(_ *testing.T, s *site) {
		key := newSoftKey(s.t)
		spare := newSoftKey(s.t)
		strangers := newSoftKey(s.t)
		owner := s.enrolled("JDOE", number)
		owner.addsPasskey(key)
		owner.addsPasskey(spare)
		s.enrolled("OTHER", otherNumber).addsPasskey(strangers)
		atPrompt := func() *person {
			p := s.atCodePage("JDOE")
			p.press(byPasskey)
			return p
		}
		p := atPrompt()
		used := key.answer(p, s.url)
		p.submitsPasskey(used)
		p.isAt("/mfa/home")

		p = atPrompt()
		for i, bad := range []string{used, key.answer(p, "https://empowhr.evil.example"), strangers.answer(p, s.url)} {
			p.submitsPasskey(bad)
			p.sees("That passkey was not accepted", fmt.Sprint(4-i, " attempts left"))
		}
		spare.counter = 9
		p.submitsPasskey(spare.answer(p, s.url))
		p.isAt("/mfa/home")
		p = atPrompt()
		p.submitsPasskey(spare.answer(p, s.url))
		p.sees("That passkey was not accepted")
	}, allMethods)
}
