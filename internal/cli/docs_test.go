package cli

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

var repository = os.DirFS("../..")

func readDoc(t *testing.T, name string) string {
	t.Helper()
	content, err := fs.ReadFile(repository, name)
	kit.OK(t, err)
	return string(content)
}

func docPages(t *testing.T) []string {
	t.Helper()
	pages, err := fs.Glob(repository, "docs/*.md")
	kit.OK(t, err)
	return append(pages, "README.md", "CHANGELOG.md")
}

func TestEveryLinkInTheDocsLeadsSomewhere(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	for _, page := range docPages(t) {
		for _, found := range link.FindAllStringSubmatch(readDoc(t, page), -1) {
			target := page
			if found[1] != "" {
				target = path.Join(path.Dir(page), found[1])
			}
			content, err := fs.ReadFile(repository, target)
			if err != nil || found[2] != "" && !slices.Contains(anchors(string(content)), found[2]) {
				t.Errorf("%s: %s leads nowhere", page, found[0])
			}
		}
	}
}

// anchors names a page's headings as GitHub does.
func anchors(page string) []string {
	punctuation := regexp.MustCompile(`[^\w -]`)
	var names []string
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(page, -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(heading[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}

func TestTheREADMEListsEveryPage(t *testing.T) {
	_, table, _ := strings.Cut(readDoc(t, "README.md"), "\n## Docs\n")
	for _, page := range docPages(t) {
		if page != "README.md" {
			kit.Contains(t, table, "("+page+")")
		}
	}
}

func TestEveryTestThatTheRequirementsNameExists(t *testing.T) {
	var source strings.Builder
	kit.OK(t, fs.WalkDir(repository, ".", func(file string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(file, "_test.go") {
			source.WriteString(readDoc(t, file))
		}
		return err
	}))
	named := regexp.MustCompile(`\bTest[A-Z]\w+`).FindAllString(readDoc(t, "docs/requirements.md"), -1)
	kit.Equal(t, "the page names tests", len(named) > 0, true)
	for _, name := range named {
		if !strings.Contains(source.String(), "\nfunc "+name+"(") {
			t.Errorf("docs/requirements.md names %s, which does not exist", name)
		}
	}
}

func TestEveryPageThatTheCodeNamesExists(t *testing.T) {
	mention := regexp.MustCompile(`\b[a-z]+\.md\b`)
	kinds := []string{".go", ".env", ".yml", ".conf"}
	kit.OK(t, fs.WalkDir(repository, ".", func(file string, _ fs.DirEntry, err error) error {
		if !slices.Contains(kinds, path.Ext(file)) && path.Base(file) != "Caddyfile" {
			return err
		}
		for _, page := range mention.FindAllString(readDoc(t, file), -1) {
			if _, err := fs.Stat(repository, "docs/"+page); err != nil {
				t.Errorf("%s names %s, which does not exist", file, page)
			}
		}
		return err
	}))
}

func TestTheInstallPageStaysShort(t *testing.T) {
	kit.Equal(t, "under 1,000 words", len(strings.Fields(readDoc(t, "docs/install.md"))) < 1000, true)
}
