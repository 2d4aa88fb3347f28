package gateway

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// Component is the name of a PeopleSoft component, such as PY_IC_DIR_DEP, with its case folded.
type Component string

// Components is a list of them.
type Components []Component

var componentName = regexp.MustCompile(`^(?:(\w+)|\w+\.(\w+)\.\w+)$`)

// ParseComponent reads COMPONENT, or MENU.COMPONENT.MARKET. The menu and the market are dropped, since the same
// component opens under others.
func ParseComponent(text string) (component Component, ok bool) {
	found := componentName.FindStringSubmatch(text)
	if found == nil {
		return "", false
	}
	return Component(fold(found[1] + found[2])), true
}

// MayOpen reports whether an address, as it was sent, could lead to one of the components: it holds the whole name
// anywhere in its path or query, or it cannot be read.
func (c Components) MayOpen(address string) bool {
	if len(c) == 0 {
		return false
	}
	_, err := url.ParseRequestURI(address)
	plain := fold(decode(address))
	if err != nil || escape.MatchString(plain) {
		return true
	}
	return c.namedIn(plain) || c.namedIn(strings.Map(dropUnseen, plain))
}

func (c Components) namedIn(plain string) bool {
	for name := range strings.FieldsFuncSeq(plain, func(r rune) bool { return separates(r) || r == '-' }) {
		if slices.Contains(c, Component(name)) {
			return true
		}
	}
	return false
}

// dropUnseen removes what a server might skip in the middle of a name.
func dropUnseen(r rune) rune {
	if r <= ' ' || r > '~' {
		return -1
	}
	return r
}
