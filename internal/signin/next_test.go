package signin

import (
	"net/url"
	"path"
	"strings"
	"testing"

	"empowhr-mfa/internal/policy"
)

var nexts = map[string]string{
	"/a#b//c":                             "/a#b//c",
	"//host#a":                            "",
	"/psp/hr/?a=1&b=https://x.example//y": "/psp/hr/?a=1&b=https://x.example//y",
	"/é b":                                "/%C3%A9%20b",
	"":                                    "",
	"psp":                                 "",
	"//x.example":                         "",
	`/\x.example`:                         "",
	"/\n/x.example":                       "",
	"/.//x.example":                       "",
	"https://x.example":                   "",
	" /a":                                 "",
	"/" + strings.Repeat("a", policy.NextBytes):    "",
	"/?" + strings.Repeat("&", policy.NextBytes/2): "",
}

func TestLocalPath(t *testing.T) {
	for next, want := range nexts {
		got := LocalPath(next)
		if got != want {
			t.Errorf("%.40q: got %.40q, want %q", next, got, want)
		}
	}
}

func FuzzLocalPath(f *testing.F) {
	for next := range nexts {
		f.Add(next)
	}
	base := &url.URL{Scheme: "https", Host: "portal.example"}
	f.Fuzz(func(t *testing.T, next string) {
		local := LocalPath(next)
		if local == "" {
			return
		}
		// Browsers read a backslash as a slash.
		asRead := strings.ReplaceAll(local, `\`, "/")
		resolved, err := base.Parse(asRead)
		if err == nil && resolved.Host != base.Host || strings.HasPrefix(asRead, "//") || !path.IsAbs(local) ||
			strings.ContainsFunc(local, func(r rune) bool { return r <= ' ' || r > '~' }) || LocalPath(local) != local {
			t.Fatalf("%q gave %q", next, local)
		}
	})
}
