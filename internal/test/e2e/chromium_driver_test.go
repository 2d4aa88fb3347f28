package e2e

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/PuerkitoBio/goquery"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"empowhr-mfa/internal/test/kit"
)

var (
	screenshots   = flag.String("screenshots", "", "folder to save each page in, at desktop and phone width")
	useChromium   = flag.Bool("chromium", true, "run the tests that need Chromium")
	withoutScript = flag.Bool("without-script", false, "repeat every journey in Chromium with script off")
)

var (
	chromiumOnce  sync.Once
	chromium      context.Context
	chromiumErr   error
	closeChromium = func() {}
	// audited holds the shapes of the pages that have passed, so that each is checked once.
	audited sync.Map
)

func startChromium(path string) {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		// The first three are chromedp's own. The others spend a tenth of the time on processes and frames to spare.
		chromedp.Flag("disable-features",
			"site-per-process,Translate,BlinkGenPropertyTrees,SpareRendererForSitePerProcess,RenderDocument"),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	allocator, stopAllocator := chromedp.NewExecAllocator(context.Background(), options...)
	browser, stopBrowser := chromedp.NewContext(allocator)
	chromium = browser
	closeChromium = func() {
		stopBrowser()
		stopAllocator()
	}
	chromiumErr = chromedp.Do(chromium)
}

// tab is Chromium. After every move it checks the page: axe-core, the console, and the fit at 320 pixels.
type tab struct {
	t      *testing.T
	ctx    context.Context
	site   *site
	script bool
}

// Chromium logs every answer with an error status, which is how the portal rightly refuses a form.
var refusedStatus = regexp.MustCompile(
	`^Failed to load resource: the server responded with a status of (40[013]|41[03]|422|502)`,
)

// chromiumPath prefers the shell: the same engine without the browser's own windows, which take half of the time.
func chromiumPath(t *testing.T) string {
	t.Helper()
	if !*useChromium {
		t.Skip("skipped: -chromium=false")
	}
	return kit.Program(t, "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
}

func (s *site) inChromium(script bool) *person {
	t := s.t
	path := chromiumPath(t)
	chromiumOnce.Do(func() { startChromium(path) })
	ok(t, chromiumErr)
	ctx, cancel := chromedp.NewContext(chromium, chromedp.WithNewBrowserContext())
	ok(t, chromedp.Do(ctx))
	console := chromedp.Console(ctx)
	read := make(chan struct{})
	go func() {
		defer close(read)
		for m, err := range console {
			if err == nil && (m.IsException() || m.Type == "error" || m.Source == "security") &&
				!refusedStatus.MatchString(m.Text) {
				t.Errorf("console: %s (%s)", m.Text, m.URL)
			}
		}
	}()
	t.Cleanup(func() {
		cancel()
		<-read
	})
	b := &tab{t: t, ctx: ctx, site: s, script: script}
	b.resize(1366, 657)
	b.allowScript(script)
	return &person{b, t, s}
}

func (p *person) tab() *tab { return p.driver.(*tab) }

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, time.Minute)
	defer cancel()
	ok(b.t, chromedp.Do(ctx, steps...))
}

func (b *tab) resize(width, height int64) { b.do(chromedp.EmulateViewport(width, height)) }

func (b *tab) allowScript(allow bool) {
	_, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled,
		emulation.SetScriptExecutionDisabledParams{Value: !allow})
	ok(b.t, err)
}

func tryEval[T any](b *tab, expression string) (T, error) {
	ctx, cancel := context.WithTimeout(b.ctx, time.Minute)
	defer cancel()
	return chromedp.Run(ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

func eval[T any](b *tab, expression string) T {
	b.t.Helper()
	value, err := tryEval[T](b, expression)
	ok(b.t, err)
	return value
}

// until waits for an expression to be true, across any navigation.
func (b *tab) until(expression string) {
	b.t.Helper()
	kit.Eventually(b.t, expression, func() bool {
		happened, err := tryEval[bool](b, "Boolean("+expression+")")
		return err == nil && happened
	})
}

func (b *tab) untilItSays(words string) {
	b.t.Helper()
	b.until("document.body.innerText.includes(" + quote(words) + ")")
}

func quote(text string) string {
	quoted, _ := json.Marshal(text)
	return string(quoted)
}

func (b *tab) open(address string) {
	b.t.Helper()
	if strings.HasPrefix(address, "/") {
		address = b.site.url + address
	}
	b.do(chromedp.Navigate(address))
	b.audit()
}

func (b *tab) page() *goquery.Document {
	b.t.Helper()
	doc, err := goquery.NewDocumentFromReader(strings.NewReader(eval[string](b, "document.documentElement.outerHTML")))
	ok(b.t, err)
	return doc
}

func (b *tab) address() string { return eval[string](b, "location.pathname + location.search") }

// named is script that finds an element as the HTTP driver does, opening any disclosure that hides it.
func named(selector, words string) string {
	return fmt.Sprintf(`((selector, words) => {
		const all = [...document.querySelector("main").querySelectorAll(selector),
			...document.querySelectorAll(selector)];
		const text = (e) => e.textContent.trim().replace(/\s+/g, " ");
		const found = all.find((e) => text(e) === words) ?? all.find((e) => text(e).startsWith(words));
		if (!found) throw new Error("no " + words + " in: " + document.body.innerText);
		found.closest("details")?.setAttribute("open", "");
		return found;
	})(%s, %s)`, quote(selector), quote(words))
}

// click uses the mouse, so that something hidden or covered cannot be pressed.
func (b *tab) click(element string) {
	b.t.Helper()
	at := eval[[]float64](b, `((e) => { e.scrollIntoView({block: "center"}); const r = e.getClientRects()[0];
		return [r.x + Math.min(r.width / 2, 20), r.y + r.height / 2]; })(`+element+`)`)
	b.do(chromedp.MouseClickXY(at[0], at[1]))
}

func (b *tab) fill(label, value string) {
	b.t.Helper()
	field := named("label", label) + ".control"
	switch eval[string](b, field+".type") {
	case "radio", "checkbox":
		b.click(named("label", label))
	case "select-one":
		eval[bool](b, named("option", value)+".selected = true")
	case "date":
		eval[string](b, field+".value = "+quote(value))
	default:
		eval[bool](b, "((e) => { e.value = ''; e.focus(); return true; })("+field+")")
		_, err := chromedp.Call(b.ctx, input.InsertText, input.InsertTextParams{Text: value})
		ok(b.t, err)
	}
}

// moving does something that replaces the page or its content, and waits for that.
func (b *tab) moving(act func()) {
	b.t.Helper()
	eval[bool](b, `(document.querySelector("#results > *") ?? document.querySelector("#main > div")).stale = true`)
	act()
	b.until(`document.readyState === "complete" && !document.querySelector("form.htmx-request, .htmx-settling") &&
		![...document.querySelectorAll("#results > *, #main > div")].some((e) => e.stale)`)
	b.audit()
}

func (b *tab) press(words string) {
	b.t.Helper()
	b.moving(func() { b.click(named("button, a", words)) })
}

func (b *tab) audit() {
	b.t.Helper()
	if b.script { // which may still be deciding whether the code page was left
		b.until(
			`document.readyState === "complete" && !document.querySelector("#left, body:not([data-held]) form#back")`,
		)
	}
	shape := eval[string](b, `document.querySelector("#main") ? [...new Set([...document.querySelectorAll("#main *")]
		.map((e) => e.tagName + e.getAttribute("class") + e.id))].join() : ""`)
	if shape == "" {
		return // not one of the portal's pages
	}
	if b.script && eval[bool](b, `!!document.querySelector("#main [role=alert]")`) {
		b.until(`document.activeElement.matches("[role=alert]")`)
	}
	// Script changes a page only where it has parts that depend on it.
	differs := strings.Contains(shape, "no-script")
	if differs {
		b.site.metNoScriptPart.Store(true)
	}
	if _, done := audited.LoadOrStore(fmt.Sprint(shape, b.script || !differs), true); done {
		return
	}
	name := fmt.Sprintf("%s-%.3x",
		strings.ReplaceAll(strings.Trim(eval[string](b, "location.pathname"), "/"), "/", "-"),
		sha256.Sum256([]byte(shape)))
	b.screenshot(name + "-desktop")
	b.runAxe()
	b.resize(320, 640)
	width := eval[int](b, "document.documentElement.scrollWidth")
	if width > 320 {
		b.t.Errorf("%s is %d pixels wide on a 320-pixel screen", b.address(), width)
	}
	b.screenshot(name + "-phone")
	b.resize(1366, 657)
}

func (b *tab) runAxe() {
	b.t.Helper()
	b.allowScript(true) // for axe's timers; the page's own scripts do not run again
	defer b.allowScript(b.script)
	if !eval[bool](b, `"axe" in window`) {
		axe, err := os.ReadFile("testdata/axe/axe.min.js")
		ok(b.t, err)
		eval[bool](b, string(axe)+";true")
	}
	// resultTypes spares axe the work of describing each element that passes.
	found := eval[[]string](b, `axe.run({preload: false, resultTypes: ["violations"],
		runOnly: ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]})
		.then((r) => r.violations.map((v) => v.id + ": " +
			v.nodes.map((n) => n.html + " " + n.failureSummary).join("\n")))`)
	for _, violation := range found {
		b.t.Errorf("axe at %s: %s", b.address(), violation)
	}
}

func (b *tab) screenshot(name string) {
	if *screenshots == "" {
		return
	}
	png, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
	ok(b.t, err)
	ok(b.t, os.MkdirAll(*screenshots, 0o700))
	ok(b.t, os.WriteFile(filepath.Join(*screenshots, name+".png"), png, 0o600))
}
