package cli

import (
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"empowhr-mfa/internal/test/kit"
)

// laterDefaults are the defaults that are worked out after parsing, as the page words them.
var laterDefaults = map[string]string{
	"MFA_AWS_VOICE_FROM":    "`MFA_AWS_FROM`",
	"MFA_BLOCKED_PATHS":     "`/console,/management,/PSIGW,/PSEMHUB,/PSINTERLINKS`",
	"MFA_CONFIRM_SETUP":     "`true`",
	"MFA_LDAP_FILTER":       "`(sAMAccountName={oprid})`",
	"MFA_PASSWORD_ATTEMPTS": "10; 3 with an outside source",
	"MFA_PUBLIC_URL":        "the address, if loopback",
	"MFA_SMTP_AUTH":         "the first offered",
	"MFA_SMTP_SCOPE":        "`https://outlook.office365.com/.default`",
	"MFA_TWILIO_VOICE_FROM": "`MFA_TWILIO_FROM`",
}

func TestTheSettingsPageListsEverySettingOnceWithItsDefault(t *testing.T) {
	listed := map[string]string{}
	setting := regexp.MustCompile("`(MFA_\\w+)`( †)?")
	for _, row := range tableRows(readDoc(t, "docs/settings.md")) {
		for _, found := range setting.FindAllStringSubmatch(row[0], -1) {
			if _, twice := listed[found[1]]; twice {
				t.Errorf("%s is listed twice", found[1])
			}
			listed[found[1]] = row[1]
			if found[2] != "" {
				listed[found[1]+"_FILE"] = ""
			}
		}
	}
	actual := map[string]string{}
	for _, flag := range settingFlags(bareParser()) {
		actual[variableOf(flag)] = defaultOf(flag) // serve's come after the demo's, and replace them
	}
	compare(t, listed, actual)
}

func defaultOf(flag *kong.Flag) string {
	switch {
	case flag.HasDefault:
		return "`" + flag.Default + "`"
	case flag.Target.Kind() == reflect.Bool:
		return "`false`"
	case flag.Target.Kind() == reflect.Int:
		return "`0`"
	}
	return laterDefaults[variableOf(flag)]
}

func TestTheSettingsPageListsEveryCommandWithItsFlags(t *testing.T) {
	_, section, _ := strings.Cut(readDoc(t, "docs/settings.md"), "\n## Commands\n")
	section, _, _ = strings.Cut(section, "\n## ")
	usage := regexp.MustCompile("`((?:user |alerts |audit |key )?)([a-z\\\\|-]+)([^`]*)`")
	option := regexp.MustCompile(`--[a-z-]+`)
	listed := map[string]string{}
	for _, row := range tableRows(section) {
		for _, found := range usage.FindAllStringSubmatch(row[0], -1) {
			for verb := range strings.SplitSeq(found[2], `\|`) {
				listed[found[1]+verb] = inOrder(option.FindAllString(found[3], -1))
			}
		}
	}
	parser := bareParser()
	settings := settingFlags(parser)
	actual := map[string]string{}
	for _, command := range parser.Model.Leaves(true) {
		var options []string
		for _, flag := range command.Flags {
			if !slices.Contains(settings, flag) {
				options = append(options, "--"+flag.Name)
			}
		}
		actual[command.Path()] = inOrder(options)
	}
	compare(t, listed, actual)
}

func TestTheDocsAndTheSampleFileNameOnlyRealSettings(t *testing.T) {
	// The PeopleSoft examples make up a function, a record and a query.
	known := []string{"MFA_PORTAL_SIGNON", "MFA_SECRET", "MFA_ROSTER"}
	for _, flag := range settingFlags(bareParser()) {
		known = append(known, variableOf(flag))
	}
	setting := regexp.MustCompile(`\bMFA_[A-Z_]+`)
	for _, page := range append(docPages(t), ".release/empowhr-mfa.env") {
		for _, name := range setting.FindAllString(readDoc(t, page), -1) {
			kit.Equal(t, page+": "+name+" is a setting", slices.Contains(known, name), true)
		}
	}
}

func bareParser() *kong.Kong { return newParser(&commands{}, Streams{}, func(int) {}) }

func inOrder(words []string) string { return strings.Join(slices.Sorted(slices.Values(words)), " ") }

// tableRows gives the cells of every table row in a page.
func tableRows(page string) [][]string {
	var rows [][]string
	for line := range strings.Lines(page) {
		if !strings.HasPrefix(line, "| ") {
			continue
		}
		cells := strings.Split(line[1:], " |")
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		rows = append(rows, cells)
	}
	return rows
}

// compare reports each way in which the page and the program differ.
func compare(t *testing.T, listed, actual map[string]string) {
	t.Helper()
	for _, name := range slices.Sorted(maps.Keys(actual)) {
		said, found := listed[name]
		if !found {
			t.Errorf("docs/settings.md lacks %s", name)
		} else if said != actual[name] {
			t.Errorf("%s: docs/settings.md has %q, and the program %q", name, said, actual[name])
		}
	}
	for name := range listed {
		if _, found := actual[name]; !found {
			t.Errorf("docs/settings.md lists %s, which does not exist", name)
		}
	}
}

func TestTheSampleFileKeepsDataAsLongAsTheDefaultsDo(t *testing.T) {
	sample := readDoc(t, ".release/empowhr-mfa.env")
	checked := 0
	for _, flag := range settingFlags(bareParser()) {
		if name := variableOf(flag); strings.HasPrefix(name, "MFA_KEEP_") {
			kit.Contains(t, sample, "\n"+name+"="+strings.ReplaceAll(defaultOf(flag), "`", "'")+"\n")
			checked++
		}
	}
	kit.Equal(t, "found such settings", checked > 0, true)
}
