package signin_test

import (
	"testing"

	"github.com/go-webauthn/webauthn/protocol"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

const (
	synced        = protocol.FlagBackupEligible | protocol.FlagBackupState
	refusedSynced = "can be synced between devices"
)

func (h keyHolder) atPasskeyPrompt() *fixture.Browser {
	b := h.StartSignIn("JDOE")
	kit.OK(h.T, b.Switch(factor.Passkey))
	return b
}

func TestAPasskeyMayBecomeSyncedButNotTheReverse(t *testing.T) {
	for name, use := range map[string]func(keyHolder) error{
		"alone":       keyHolder.try,
		"second step": func(h keyHolder) error { return h.atPasskeyPrompt().AnswerWith(h.key) },
	} {
		t.Run(name, func(t *testing.T) {
			h := newKeyHolder(t)
			h.key.Flags |= synced
			kit.OK(t, use(h))
			h.key.Flags &^= synced
			kit.Fails(t, use(h), "passkey")
		})
	}
}

func TestASyncedPasskeyIsNotRegisteredWhereRefused(t *testing.T) {
	h := newKeyHolder(t)
	h.Factors.RefuseSynced = true
	b := h.signIn()
	other := kit.NewAuthenticator(t)
	other.Flags |= protocol.FlagBackupEligible
	kit.Fails(t, addKey(h.Portal, b, other), refusedSynced, "It was not added")
	kit.Equal(t, "methods", len(h.Methods("JDOE")), 2)
	kit.Equal(t, "failures", h.User("JDOE").CodeFailures, 0)
	kit.OK(t, b.AnswerWith(kit.NewAuthenticator(t)))
}

func TestAPasskeyThatBecameSyncedIsRefusedAtNoCost(t *testing.T) {
	h := newKeyHolder(t)
	h.Factors.RefuseSynced = true
	h.key.Flags |= synced
	b := h.atPasskeyPrompt()
	kit.Fails(t, b.AnswerWith(h.key), refusedSynced, "did not count")
	kit.Equal(t, "failures", h.User("JDOE").CodeFailures, 0)
	kit.Equal(t, "signed in", b.SignedIn(), false)
	kit.Fails(t, h.try(), refusedSynced)

	methods := h.Methods("JDOE")
	kit.Equal(t, "the phone can be removed", h.Factors.Removable(methods, methods[0].ID), false)
	kit.Fails(t, h.Factors.CanAsk(h.User("JDOE"), methods[1:], 0), refusedSynced, "ask for a reset")
	h.Factors.RefuseSynced = false
	kit.OK(t, h.try())
}
