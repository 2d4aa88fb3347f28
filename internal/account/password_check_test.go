package account_test

import (
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/testkit"
)

func TestCheckPassword(t *testing.T) {
	w := ruletest.New(t)
	user := w.AddUser("JDOE")
	without := w.AddUser("NONE")
	w.Write(func(tx *account.Transaction) { tx.RemovePassword(without) })
	for name, c := range map[string]struct {
		user  *account.User
		typed string
		right bool
	}{
		"right":            {user, ruletest.Password, true},
		"wrong":            {user, ruletest.Password + " ", false},
		"nobody":           {nil, ruletest.Password, false},
		"no password":      {without, ruletest.Password, false},
		"none, none typed": {without, "", false},
	} {
		check, err := w.Accounts.CheckPassword(t.Context(), account.Operator, c.user, c.typed)
		testkit.OK(t, err)
		testkit.Equal(t, name, check.Right, c.right)
	}
}

func TestACheckIsOutdatedByANewPassword(t *testing.T) {
	w := ruletest.New(t)
	user := w.AddUser("JDOE")
	check, err := w.Accounts.CheckPassword(t.Context(), account.Operator, user, ruletest.Password)
	testkit.OK(t, err)
	testkit.Equal(t, "outdated at once", check.Outdated(w.User("JDOE")), false)
	hash, err := w.Accounts.HashNewPassword(t.Context(), user.Profile, newPassword)
	testkit.OK(t, err)
	w.Write(func(tx *account.Transaction) { tx.SetPassword(user, hash, 0) })
	testkit.Equal(t, "outdated after a change", check.Outdated(w.User("JDOE")), true)
}
