package cli

import (
	"cmp"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// unknownName is a variable that looks like a setting and is none. Its value may be a secret, so it is not kept.
type unknownName struct{ name, nearest string }

func unknownNames(parser *kong.Kong, environment []string) []unknownName {
	var known []string
	for _, flag := range settingFlags(parser) {
		known = append(known, variableOf(flag))
	}
	var unknown []unknownName
	for _, variable := range environment {
		name, _, _ := strings.Cut(variable, "=")
		upper := strings.ToUpper(name)
		if !strings.HasPrefix(upper, "MFA_") || slices.Contains(known, name) {
			continue
		}
		nearest := slices.MinFunc(known, func(a, b string) int { return cmp.Compare(edits(upper, a), edits(upper, b)) })
		unknown = append(unknown, unknownName{name, nearest})
	}
	return unknown
}

// edits counts the letters to add, drop or change to make one name the other.
func edits(from, to string) int {
	costs := make([]int, len(to)+1)
	for j := range costs {
		costs[j] = j
	}
	for i := range len(from) {
		before := slices.Clone(costs)
		costs[0] = i + 1
		for j := range len(to) {
			change := before[j]
			if from[i] != to[j] {
				change++
			}
			costs[j+1] = min(change, before[j+1]+1, costs[j]+1)
		}
	}
	return costs[len(to)]
}
