package db

import (
	"fmt"
	"strings"
	"testing"

	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/kit"
)

func addStrengthSamples(tx *Tx) {
	waited := today.Add(-policy.PasskeyWait)
	old := Method{Kind: KindPasskey, CreatedAt: waited}
	add := func(oprid string, user User, methods ...Method) UserID {
		user.OPRID = oprid
		user.Key = oprid
		if user.Role == "" {
			user.Role = RoleEmployee
		}
		tx.AddUser(&user)
		for _, m := range methods {
			m.UserID = user.ID
			m.Sealed = []byte{1}
			tx.AddMethod(&m)
		}
		return user.ID
	}
	card := func(id string) User { return User{Profile: Profile{PIV: true, EAuthID: id}} }
	add("card", User{Profile: Profile{PIV: true, EAuthID: "1", Role: RoleAdmin}})
	add("unlinked", card(""), old)
	tx.AddDispute(&Dispute{UserID: add("disputed", card("2")), Field: FieldEAuthID})
	tx.AddDispute(&Dispute{UserID: add("settled", card("3")), Field: FieldEAuthID, SettledAt: today})
	add("exempt", User{Profile: card("4").Profile, ExemptUntil: today + 1})
	add("exempt-key", User{Profile: card("5").Profile, ExemptUntil: today + 1}, old)
	add("waited", User{Profile: Profile{Role: RoleNCC}}, old, old)
	add("waiting", User{Profile: Profile{Role: RoleNCC}}, Method{Kind: KindPasskey, CreatedAt: waited + 1})
	add("trusted", User{}, Method{Kind: KindPasskey, CreatedAt: today, Trusted: true, Synced: true})
	add("app", User{Profile: Profile{EAuthID: "6"}}, Method{Kind: KindApp, CreatedAt: waited})
	add("disabled", User{Profile: Profile{Disabled: true, Role: RoleAdmin}}, old)
	add("system", User{Profile: Profile{System: true}}, old)
}

func TestWhoCanSignInStrongly(t *testing.T) {
	both := StrongWays{Cards: true, Passkeys: true}
	onBoth(t, func(t *testing.T, open func() *Store) {
		kit.OK(t, open().Write(t.Context(), func(tx *Tx) error {
			addStrengthSamples(tx)
			for _, c := range []struct {
				group Group
				want  string
			}{
				{Group{Strength: StrengthStrong, Ways: both}, "card exempt-key settled trusted waited"},
				{Group{Strength: StrengthWeak, Ways: both}, "app disputed exempt unlinked waiting"},
				{Group{Strength: StrengthStrong, Ways: StrongWays{Cards: true}}, "card settled"},
				{Group{Strength: StrengthStrong, Ways: StrongWays{Passkeys: true, RefuseSynced: true}},
					"exempt-key waited"},
				{Group{Strength: StrengthStrong, Ways: StrongWays{Passkeys: true}}, "exempt-key trusted waited"},
				{Group{Strength: StrengthStrong, Ways: both, Staff: true}, "card waited"},
				{Group{Strength: StrengthWeak, Ways: both, Staff: true}, "waiting"},
				{Group{Strength: StrengthWeak, Staff: true}, "card waited waiting"},
			} {
				var got []string
				for _, user := range tx.Members(c.group, today, "", 20) {
					got = append(got, user.OPRID)
				}
				kit.Equal(t, fmt.Sprintf("%+v", c.group), strings.Join(got, " "), c.want)
				kit.Equal(t, "count", tx.CountMembers(c.group, today), len(got))
			}
			return nil
		}))
	})
}
