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

var componentName = regexp.MustCompile(`^(?:(\w+)|[\w()]+\.(\w+)\.\w+)$`)

// ParseComponent reads COMPONENT, or MENU.COMPONENT.MARKET. The menu and the market are dropped, since the same
// component opens under others.
func ParseComponent(text string) (component Component, ok bool) {
	found := componentName.FindStringSubmatch(text)
	if found == nil {
		return "", false
	}
	return Component(fold(found[1] + found[2])), true
}

// dropUnseen removes what a server might skip in the middle of a name.
func dropUnseen(r rune) rune {
	if r <= ' ' || r > '~' {
		return -1
	}
	return r
}

// mayOpen reports whether an address could lead to one of the components: it names one, or it cannot be read.
func (c Components) mayOpen(a Address) bool {
	if len(c) == 0 {
		return false
	}
	_, err := url.ParseRequestURI(a.sent)
	return err != nil || escape.MatchString(a.plain()) || len(c.namedBy(a)) > 0
}

// namedBy lists those of the components that an address names, anywhere in its path or query.
func (c Components) namedBy(a Address) (named Components) {
	if len(c) == 0 {
		return nil
	}
	plain := a.plain()
	seen := strings.Map(dropUnseen, plain)
	for _, component := range c {
		if component.namedIn(plain) || component.namedIn(seen) {
			named = append(named, component)
		}
	}
	return named
}

func (c Component) namedIn(plain string) bool {
	if !strings.Contains(plain, string(c)) {
		return false
	}
	references := names(noReference.ReplaceAllString(plain, "/"))
	return slices.Contains(names(plain), string(c)) || slices.ContainsFunc(references, c.referredToBy)
}

func names(plain string) []string {
	return strings.FieldsFunc(plain, func(r rune) bool { return separates(r) || r == '-' })
}

var (
	// noReference is MENU.COMPONENT, or a page's name, however much a longer name there looks like a content reference.
	noReference = regexp.MustCompile(`/c/[\w()]+\.\w+|[?&]page=\w+`)
	// referenceEnd is a market, and the number that tells two references to one component apart.
	referenceEnd = regexp.MustCompile(`^(_[a-z]{3}\d*)?(_\d+)?$`)
)

// referredToBy reports whether a name is that of a content reference to the component, such as HC_PY_IC_DIR_DEP_GBL.
func (c Component) referredToBy(name string) bool {
	before, after, found := strings.Cut("_"+name, "_"+string(c))
	return found && referenceEnd.MatchString(after) && (before != "" || strings.HasPrefix(after, "_gbl"))
}

// String is the name as PeopleSoft writes it.
func (c Component) String() string { return strings.ToUpper(string(c)) }

// longestComponent is above PeopleSoft's own limit.
const longestComponent = 30

// components lists those that an address opens. A path that climbs, or has parameters for a server to skip, could come
// to any that it names.
func (a Address) components() (opened Components) {
	add := func(name string) {
		end := strings.IndexFunc(name+".", func(r rune) bool { return separates(r) || r == '-' })
		if end > 0 {
			opened = append(opened, Component(name[:min(end, longestComponent)]))
		}
	}
	inFolder := false
	for segment := range strings.SplitSeq(strings.ReplaceAll(strings.Map(dropUnseen, a.path.plain), `\`, "/"), "/") {
		segment, _, _ = strings.Cut(segment, ";")
		_, name, _ := strings.Cut(segment, ".")
		if inFolder && name != "" {
			add(name)
			inFolder = a.path.odd || strings.Contains(a.path.plain, ";")
		}
		inFolder = inFolder || segment == "c"
	}
	for _, pair := range a.pairs {
		if name, found := strings.CutPrefix(pair, "panelgroupname="); found {
			add(name)
		}
	}
	return opened
}
