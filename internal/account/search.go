package account

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"empowhr-mfa/db"
)

// BatchGap is the pause between the transactions of long work, which lets a server in another process write.
const BatchGap = 3 * time.Millisecond

const (
	// maxRotations bounds the terms of a very long name.
	maxRotations = 12

	indexBatch  = 10_000
	indexSorted = 1_000_000 // terms in memory at once
)

var noApostrophes = strings.NewReplacer("'", "", "’", "")

// searchTerms are what an account can be found by, each from its beginning. They are stored, so a change to how
// they are made needs a migration that makes them again.
func searchTerms(id db.UserID, p Profile) (terms []db.Term) {
	for _, text := range distinct(append(rotations(p.Name), fold(p.OPRID), fold(p.Email), fold(p.EmplID))) {
		terms = append(terms, db.Term{Text: text, UserID: id})
	}
	return terms
}

func distinct(texts []string) []string {
	slices.Sort(texts)
	return slices.DeleteFunc(slices.Compact(texts), func(text string) bool { return text == "" })
}

// Index stores the search terms of the accounts that were added in bulk, at least age ago. Sorting many accounts'
// terms first means that each page of the index is written once, and not once for every term on it.
func (s *Service) Index(ctx context.Context, age time.Duration, progress func(done int)) error {
	before := db.At(s.Clock().Add(-age))
	for done := 0; ; {
		terms, ids, err := s.unindexedTerms(ctx, before)
		if err != nil || len(ids) == 0 {
			return err
		}
		slices.SortFunc(terms, func(a, b db.Term) int {
			return cmp.Or(strings.Compare(a.Text, b.Text), cmp.Compare(a.UserID, b.UserID))
		})
		stored := 0
		err = writeInBatches(ctx, s.Store, terms, func(tx *db.Tx, batch []db.Term) {
			tx.AddTerms(batch)
			stored += len(batch)
			progress(done + len(ids)*stored/len(terms))
		})
		if err != nil {
			return err
		}
		err = writeInBatches(ctx, s.Store, ids, func(tx *db.Tx, batch []db.UserID) {
			tx.MarkIndexed(before, batch[0], batch[len(batch)-1])
		})
		if err != nil {
			return err
		}
		done += len(ids)
	}
}

// unindexedTerms makes the terms of as many unindexed accounts as may be in memory at once.
func (s *Service) unindexedTerms(ctx context.Context, before db.Instant) (terms []db.Term, ids []db.UserID, err error) {
	err = s.Store.Read(ctx, func(tx *db.Tx) error {
		var last db.UserID
		for len(terms) < indexSorted {
			users := tx.Unindexed(before, last, indexBatch)
			if len(users) == 0 {
				break
			}
			for _, user := range users {
				terms = append(terms, searchTerms(user.ID, user.Profile)...)
				ids = append(ids, user.ID)
				last = user.ID
			}
		}
		return nil
	})
	return terms, ids, err
}

func writeInBatches[T any](ctx context.Context, store *db.Store, all []T, write func(*db.Tx, []T)) error {
	for batch := range slices.Chunk(all, indexBatch) {
		err := cmp.Or(ctx.Err(), store.Write(ctx, func(tx *db.Tx) error {
			write(tx, batch)
			return nil
		}))
		if err != nil {
			return err
		}
		time.Sleep(BatchGap)
	}
	return nil
}

// SearchPrefixes are the beginnings of terms that a query could mean.
func SearchPrefixes(query string) []string {
	return distinct(append(rotations(query), fold(OneLine(query))))
}

// SearchWords are the words of a name in a query.
func SearchWords(query string) []string {
	words := distinct(nameWords(query))
	return words[:min(len(words), maxRotations)]
}

// EmplIDSpellings are the employee IDs that a number could be, since people leave out leading zeros.
func EmplIDSpellings(query string) (ids []string) {
	id := strings.TrimLeft(OneLine(query), "0")
	if id == "" || strings.ContainsFunc(id, func(r rune) bool { return r < '0' || r > '9' }) {
		return nil
	}
	for ; len(id) <= MaxEmplID; id = "0" + id {
		ids = append(ids, id)
	}
	return ids
}

// rotations starts a name at each of its words, so that "Alma Diaz" finds "Díaz, Alma" in one index range.
func rotations(name string) []string {
	words := nameWords(name)
	var all []string
	for i := range min(len(words), maxRotations) {
		all = append(all, strings.Join(slices.Concat(words[i:], words[:i]), " "))
	}
	return all
}

func nameWords(name string) []string {
	joined := noApostrophes.Replace(fold(name))
	return strings.FieldsFunc(joined, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// stroked are the letters whose mark Unicode does not part from them.
var stroked = map[rune]rune{'đ': 'd', 'ð': 'd', 'ı': 'i', 'ł': 'l', 'ø': 'o'}

// fold drops case and accents.
func fold(text string) string {
	return strings.Map(func(r rune) rune {
		r = unicode.ToLower(r)
		switch {
		case r <= unicode.MaxASCII:
			return r
		case unicode.Is(unicode.Mn, r):
			return -1
		}
		return cmp.Or(stroked[r], r)
	}, norm.NFD.String(text))
}
