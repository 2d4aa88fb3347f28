package account_test

import (
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func TestCheckPassword(t *testing.T) {
	w := fixture.New(t)
	user := w.AddUser("JDOE")
	without := w.AddUser("NONE")
	w.Write(func(tx *account.Transaction) { tx.RemovePassword(without) })
	for name, c := range map[string]struct {
		user  *account.User
		typed string
		right bool
	}{
		"right":            {user, fixture.Password, true},
		"wrong":            {user, fixture.Password + " ", false},
		"nobody":           {nil, fixture.Password, false},
		"no password":      {without, fixture.Password, false},
		"none, none typed": {without, "", false},
	} {
		check, err := w.Accounts.CheckPassword(t.Context(), account.Operator, "JDOE", c.user, c.typed)
		kit.OK(t, err)
		kit.Equal(t, name, check.Right, c.right)
	}
}

func TestACheckIsOutdatedByANewPassword(t *testing.T) {
	w := fixture.New(t)
	user := w.AddUser("JDOE")
	check, err := w.Accounts.CheckPassword(t.Context(), account.Operator, "JDOE", user, fixture.Password)
	kit.OK(t, err)
	kit.Equal(t, "outdated at once", check.Outdated(w.User("JDOE")), false)
	hash, err := w.Accounts.HashNewPassword(t.Context(), user, newPassword)
	kit.OK(t, err)
	w.Write(func(tx *account.Transaction) { tx.SetPassword(user, hash, 0) })
	kit.Equal(t, "outdated after a change", check.Outdated(w.User("JDOE")), true)
}
