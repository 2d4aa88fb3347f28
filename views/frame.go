// Package views draws the pages, from plain structs that the handlers fill.
package views

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/a-h/templ"

	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

// Frame is what every page shows around its content.
type Frame struct {
	CSRF string
	// Fragment asks for the content alone, to be swapped into a page that is already there.
	Fragment bool
	// Nav is empty unless someone is signed in.
	Nav         []Link
	SessionLeft time.Duration
	// IdleLimit is the site's own, if it has one.
	IdleLimit time.Duration
	// OutsidePasswords means that another system keeps people's passwords, so nobody is invited to choose one.
	OutsidePasswords bool
	// PasskeySignIn means that a passkey may sign in with no password.
	PasskeySignIn bool
	// CodeWaiting is set while a sign-in waits at a code page that this tab may have left, and MayHaveLeft when it may
	// have been left in any tab.
	CodeWaiting, MayHaveLeft bool
	// Mark names the sign-in that the page belongs to, and Next where its tab is going.
	Mark, Next string
	// GovDomain is .gov or .mil where the "official website" banner is shown.
	GovDomain string
}

// Link is an address with its words.
type Link struct {
	Text, URL string
	Current   bool
}

type (
	frameKey struct{}
	demoKey  struct{}
)

// WithFrame gives the pages drawn under ctx their frame.
func WithFrame(ctx context.Context, frame Frame) context.Context {
	return context.WithValue(ctx, frameKey{}, frame)
}

// WithDemo marks the pages drawn under ctx as a demonstration, and sets a panel beside them.
func WithDemo(ctx context.Context, panel templ.Component) context.Context {
	return context.WithValue(ctx, demoKey{}, panel)
}

func frameOf(ctx context.Context) Frame {
	frame, _ := ctx.Value(frameKey{}).(Frame)
	return frame
}

// emailHint says what a user with no work address goes without.
func emailHint(ctx context.Context) string {
	const hint = "Leave empty only if they have no work address. "
	if frameOf(ctx).OutsidePasswords {
		return hint + "No set-up code can then be emailed."
	}
	return hint + "They then get no invitation."
}

func demoPanel(ctx context.Context) templ.Component {
	panel, _ := ctx.Value(demoKey{}).(templ.Component)
	return panel
}

// htmxConfig swaps error answers too, keeps pages out of browser storage, and needs nothing that the CSP forbids.
const htmxConfig = `{"responseHandling":[{"code":"204","swap":false},{"code":"...","swap":true}],` +
	`"historyEnabled":false,"historyCacheSize":0,"includeIndicatorStyles":false,"allowEval":false,` +
	`"allowScriptTags":false,"disableInheritance":true,"attributesToSettle":[],"timeout":60000}`

// Form is a page's state between a submit and its redrawing.
type Form struct {
	Values url.Values
	Error  string
	Field  string // the field that Error is about, if any
	Done   string // what has just succeeded
	Info   string // anything else that the user should know first
}

func (f Form) errorFor(name string) string {
	if f.Field == name {
		return f.Error
	}
	return ""
}

// errorBesides is the error, unless one of these fields shows it.
func (f Form) errorBesides(fields []string) string {
	if slices.Contains(fields, f.Field) {
		return ""
	}
	return f.Error
}

// input describes a text field.
type input struct {
	name, label, hint string
	kind              string // the HTML type; text if empty
	autocomplete      string
	mode              string // the on-screen keyboard
	class             string
	required, focus   bool
	verbatim          bool // not to be capitalised or corrected
}

func describedBy(f Form, name, hint string) string {
	var ids []string
	if hint != "" {
		ids = append(ids, name+"-hint")
	}
	if f.errorFor(name) != "" {
		ids = append(ids, name+"-error")
	}
	return strings.Join(ids, " ")
}

// Choice is one option of a list.
type Choice struct{ Value, Text string }

// ChoiceGroup is options under a heading, which may be empty.
type ChoiceGroup struct {
	Name    string
	Choices []Choice
}

// unchosen is the option that a list starts on.
func unchosen(text string) ChoiceGroup { return ChoiceGroup{Choices: []Choice{{Text: text}}} }

func when(t time.Time) string {
	if t.IsZero() {
		return "never"
	}
	return mail.Central(t)
}

// seconds rounds up, so that a countdown never ends before the server's does.
func seconds(d time.Duration) int { return int((d + time.Second - 1) / time.Second) }

func minutesAndSeconds(d time.Duration) string {
	s := seconds(d)
	return strconv.Itoa(s/60) + ":" + strconv.Itoa(s%60/10) + strconv.Itoa(s%10)
}

// toward is the address of another page on the way to where this tab is going.
func toward(ctx context.Context, path string, pairs ...string) string {
	if next := frameOf(ctx).Next; next != "" {
		pairs = append(pairs, "next", next)
	}
	return strings.TrimSuffix(withQuery(path, pairs...), "?")
}

func withQuery(path string, pairs ...string) string {
	query := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		query.Set(pairs[i], pairs[i+1])
	}
	return path + "?" + query.Encode()
}

func (f Frame) idleWords() string { return policy.Span(cmp.Or(f.IdleLimit, policy.SessionIdle)) }
