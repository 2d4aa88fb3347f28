package gateway

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Path is a request's path, read as widely as any server behind us might read it.
type Path struct {
	sent     string
	plain    string // decoded and folded
	segments []string
	// odd means that servers could disagree about which segment comes where, so a name counts wherever it stands.
	odd bool
}

// decodings bounds how many times a chain of servers is taken to decode a path.
const decodings = 4

// headLength counts the servlet and the site.
const headLength = 2

var escape = regexp.MustCompile(`%(?:[uU][0-9A-Fa-f]{4}|[0-9A-Fa-f]{2})`)

// ReadPath takes a path as it was sent, without its query.
func ReadPath(raw string) Path {
	plain := fold(decode(raw))
	odd := climbs(plain) || oddHead(raw)
	return Path{sent: raw, plain: plain, segments: strings.FieldsFunc(plain, separates), odd: odd}
}

// oddHead looks at the servlet and the site, which come first. What follows them cannot move them, except by climbing.
func oddHead(raw string) bool {
	for range headLength {
		var segment string
		segment, raw, _ = strings.Cut(strings.TrimLeft(raw, "/"), "/")
		if strings.ContainsFunc(segment, separates) {
			return true
		}
	}
	return false
}

// climbs reports whether some server might find a ".." segment in a path: two dots and a slash, with no name between.
// Any odd character but a Latin-1 letter may be taken for a slash. The dots inside a file's name lead nowhere.
func climbs(plain string) bool {
	var dots int
	var slash bool
	for _, r := range plain {
		switch {
		case !separates(r):
			dots, slash = 0, false
		case r == '.':
			dots++
		case r == '/' || r == '\\' || r < ' ' || r > '~' && (r < 'À' || r > 'ÿ'):
			slash = true
		}
		if dots >= 2 && slash {
			return true
		}
	}
	return false
}

// separates reports whether some server might end a name at a character, or ignore it.
func separates(r rune) bool {
	return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && r != '_' && r != '-'
}

// fold goes through upper case, as Java does, which makes a long s an s.
func fold(text string) string {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return strings.ToLower(strings.ToUpper(text))
		}
	}
	return strings.ToLower(text)
}

func decode(text string) string {
	for range decodings {
		if !strings.Contains(text, "%") {
			break
		}
		text = escape.ReplaceAllStringFunc(text, func(code string) string {
			n, _ := strconv.ParseUint(strings.TrimLeft(code, "%uU"), 16, 16) // the pattern admits only hex digits
			if len(code) == len("%00") {
				return string([]byte{byte(n)})
			}
			return string(rune(n))
		})
	}
	return text
}

// Root reports whether the path names nothing below /.
func (p Path) Root() bool { return len(p.segments) == 0 }

// Under reports whether the path is folder, or leads into it, under any of PeopleSoft's names for it.
func (p Path) Under(folder Path) bool {
	wanted := folder.segments
	found := 0
	for i, segment := range p.segments {
		switch {
		case found == len(wanted):
			return true
		case segment == wanted[found], found == 0 && servesPages(segment) && servesPages(wanted[0]),
			found == 1 && isWindowOf(segment, strings.TrimSuffix(wanted[1], "_newwin")):
			found++
		case i < headLength && !p.odd:
			return false
		}
		// PeopleSoft serves a page under any portal and node, which come next.
		if found == headLength && servesPages(wanted[0]) && len(wanted) > pageStart {
			found = pageStart
		}
	}
	return found == len(wanted)
}

// pageStart counts the servlet, the site, the portal and the node.
const pageStart = 4

// servesPages is true of the two servlets that have the same pages, with and without the portal's frame.
func servesPages(servlet string) bool { return servlet == "psp" || servlet == "psc" }

// isWindowOf reports whether a segment names a site, or one of its further windows, such as ps_newwin or ps_1.
func isWindowOf(segment, site string) bool {
	rest, found := strings.CutPrefix(segment, site)
	return found && (rest == "" || windowSuffix.MatchString(rest))
}

// InSite reports whether the path leads into a PeopleSoft site, by any servlet and in any of its windows.
func (p Path) InSite(site string) bool {
	candidates := p.segments
	if !p.odd {
		candidates = candidates[:min(len(candidates), headLength)]
	}
	// A name with a dot in it is known by its first part.
	name := ReadPath(site).segments
	return len(name) > 0 &&
		slices.ContainsFunc(candidates, func(segment string) bool { return isWindowOf(segment, name[0]) })
}

var windowSuffix = regexp.MustCompile(`^_(newwin|[0-9])`)
