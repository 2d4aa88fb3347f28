package cli

import (
	"cmp"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// settingFlags lists the flags that every command takes, and those of a command tagged `settings`. Other flags, such
// as --force, must never come from the environment, so on such a command they are required, or tagged `option`.
func settingFlags(parser *kong.Kong) []*kong.Flag {
	flags := slices.Clone(parser.Model.Flags)
	for _, command := range parser.Model.Leaves(true) {
		if command.Tag.Has("settings") {
			flags = append(flags, command.Flags...)
		}
	}
	return slices.DeleteFunc(flags, func(flag *kong.Flag) bool {
		return flag == parser.Model.HelpFlag || flag.Required || flag.Tag.Has("option")
	})
}

func variableOf(flag *kong.Flag) string {
	return "MFA_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
}

// nameVariables gives each setting its environment variable.
func nameVariables(parser *kong.Kong) error {
	for _, flag := range settingFlags(parser) {
		flag.Envs = []string{variableOf(flag)}
		flag.Tag.Envs = flag.Envs
		// A pointer's default is worked out later, and an empty value in an env file asks for it.
		value, set := os.LookupEnv(flag.Envs[0])
		if set && value == "" && flag.Target.Kind() == reflect.Pointer {
			flag.Tag.Envs = nil
		}
	}
	return nil
}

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
