package signin_test

import (
	"testing"

	"github.com/go-webauthn/webauthn/protocol"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/testkit"
)

const (
	synced        = protocol.FlagBackupEligible | protocol.FlagBackupState
	refusedSynced = "can be synced between devices"
)

func (h keyHolder) atPasskeyPrompt() *ruletest.Browser {
	b := h.StartSignIn("JDOE")
	testkit.OK(h.T, b.Switch(factor.Passkey))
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
			testkit.OK(t, use(h))
			h.key.Flags &^= synced
			testkit.Fails(t, use(h), "passkey")
		})
	}
}

func TestASyncedPasskeyIsNotRegisteredWhereRefused(t *testing.T) {
	h := newKeyHolder(t)
	h.Factors.RefuseSynced = true
	b := h.signIn()
	other := testkit.NewAuthenticator(t)
	other.Flags |= protocol.FlagBackupEligible
	testkit.Fails(t, addKey(h.Portal, b, other), refusedSynced, "It was not added")
	testkit.Equal(t, "methods", len(h.Methods("JDOE")), 2)
	testkit.Equal(t, "failures", h.User("JDOE").CodeFailures, 0)
	testkit.OK(t, b.AnswerWith(testkit.NewAuthenticator(t)))
}

func TestAPasskeyThatBecameSyncedIsRefusedAtNoCost(t *testing.T) {
	h := newKeyHolder(t)
	h.Factors.RefuseSynced = true
	h.key.Flags |= synced
	b := h.atPasskeyPrompt()
	testkit.Fails(t, b.AnswerWith(h.key), refusedSynced, "did not count")
	testkit.Equal(t, "failures", h.User("JDOE").CodeFailures, 0)
	testkit.Equal(t, "signed in", b.SignedIn(), false)
	testkit.Fails(t, h.try(), refusedSynced)

	methods := h.Methods("JDOE")
	testkit.Equal(t, "the phone can be removed", h.Factors.Removable(methods, methods[0].ID), false)
	testkit.Fails(t, h.Factors.CanAsk(h.User("JDOE"), methods[1:], 0), refusedSynced, "ask for a reset")
	h.Factors.RefuseSynced = false
	testkit.OK(t, h.try())
}
