package format

import (
	"fmt"
	"strings"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

func TestAWebPagesTableIsReadAsABrowserShowsIt(t *testing.T) {
	const head = "<tr><th>User ID<th>Name<th>Empl ID<th>Locked Out?"
	const rows = "<tr><td>007<td><b>D&iacute;az</b>,&nbsp;Al<script>x</script><td>0012<td rowspan=2>1</td></tr>" +
		"<tr><td>BO<td colspan=2>Kwon,<br>\n Bo"
	const grid = "<table>" + head + rows + "</table>"
	const want = "007|Díaz, Al||0012|disabled=true []\nBO|Kwon, Bo|||disabled=true []\n"
	for _, content := range []string{
		"\uFEFF<!DOCTYPE html>" + grid,
		"<table><tr><td>User ID<td>%<tr><td>" + grid + "</table>",
		`<meta charset="macintosh">` + strings.Replace(grid, "&iacute;", "\x92", 1),
	} {
		got, err := readAll(content)
		kit.OK(t, err)
		kit.Equal(t, content, got, want)
	}
	for content, want := range map[string]string{
		"<table>" + head + rows: "cut short",
		grid + grid:             "More than one table",
		grid + rows:             "damaged",
		"<table>" + head + "</table><table>" + rows + "</table>":       "rows in another",
		"<table><tr><td>User ID<td><input type=Password></table>":      "sign-in page",
		"<html><h1>Integration Gateway Error</h1></html>":              "error page",
		"<table>" + head + "<tr><td>A<td>A<td><table></table></table>": "holds a table",
	} {
		got, err := readAll(content)
		if !strings.Contains(fmt.Sprint(err, got), want) {
			t.Errorf("%q: got %s and %v, want %s", content, got, err, want)
		}
	}
}
