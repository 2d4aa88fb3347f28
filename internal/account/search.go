package account

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// maxRotations bounds the terms of a very long name.
const maxRotations = 6

var noApostrophes = strings.NewReplacer("'", "", "’", "")

// searchTerms are what an account can be found by, each from its beginning. They are stored, so a change to how
// they are made needs a migration that makes them again.
func searchTerms(p Profile) []string {
	terms := append(rotations(p.Name), fold(p.OPRID), fold(p.Email), fold(p.EmplID))
	slices.Sort(terms)
	return slices.DeleteFunc(slices.Compact(terms), func(term string) bool { return term == "" })
}

// SearchPrefixes are the beginnings of terms that a query could mean.
func SearchPrefixes(query string) []string {
	prefixes := append(rotations(query), fold(OneLine(query)))
	slices.Sort(prefixes)
	return slices.DeleteFunc(slices.Compact(prefixes), func(prefix string) bool { return prefix == "" })
}

// rotations starts a name at each of its words, so that "Alma Diaz" finds "Díaz, Alma" in one index range.
func rotations(name string) []string {
	joined := noApostrophes.Replace(fold(name))
	words := strings.FieldsFunc(joined, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	var all []string
	for i := range min(len(words), maxRotations) {
		all = append(all, strings.Join(slices.Concat(words[i:], words[:i]), " "))
	}
	return all
}

// fold drops case and accents.
func fold(text string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII && unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(text))
}
