package helpdesk_test

import (
	"fmt"
	"testing"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

func TestSearchFindsLongNamesAndLettersWithStrokes(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	agent := account.As(p.AddUser("AGENT", fixture.AsNCC), somewhere)
	p.AddUser("A", named("De La Cruz Garcia,Maria De Los Angeles", "1"))
	p.AddUser("B", named("Nguyễn,Đức", "2"))
	p.AddUser("C", named("Sørensen,Michał", "3"))
	for _, typed := range []string{"Angeles Cruz", "Maria Angeles Garcia", "Duc Nguyen", "Đức", "Michal Sorensen"} {
		found, err := fixture.NewDesk(p.Accounts).Search(t.Context(), agent, typed, 1)
		kit.OK(t, err)
		if len(found.Users) != 1 {
			t.Errorf("%q finds %d people, want 1", typed, len(found.Users))
		}
	}
}

// The terms stand for those of a million people: about 10,000 Smiths and Michaels, and many more words in J.
func TestSearchFindsACommonNameWithAnInitial(t *testing.T) {
	t.Parallel()
	p := fixture.NewPortal(t)
	agent := account.As(p.AddUser("AGENT", fixture.AsNCC), somewhere)
	others := p.AddUser("OTHERS")
	p.AddUser("A", named("Smith Jr.,Michael Joseph", "1"))
	var terms []db.Term
	for word, people := range map[string]int{"james": 100_000, "michael": 10_000, "smith": 10_000} {
		for i := range people {
			terms = append(terms, db.Term{Text: fmt.Sprint(word, " x", i), UserID: others.ID})
		}
	}
	kit.OK(t, p.Accounts.Store.Write(t.Context(), func(tx *db.Tx) error {
		tx.AddTerms(terms)
		return nil
	}))
	for _, typed := range []string{"Joseph Smith", "Michael Smith", "Michael J Smith"} {

		found, err := fixture.NewDesk(p.Accounts).Search(t.Context(), agent, typed, 1)
		kit.OK(t, err)

		if len(found.Users) != 1 {
			t.Errorf("%q finds %d people, want 1", typed, len(found.Users))
		}
	}
}
