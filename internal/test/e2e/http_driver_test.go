package e2e

import (
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"
)

// client is a browser without script, and without the Sec-Fetch headers of a modern one.
type client struct {
	*http.Client
	t    *testing.T
	base string
	last answer
	doc  *goquery.Document
}

type answer struct {
	status int
	header http.Header
	url    *url.URL
	body   string
}

func (s *site) visitor() *person {
	jar, err := cookiejar.New(nil)
	ok(s.t, err)
	return &person{&client{Client: &http.Client{Jar: jar}, t: s.t, base: s.url}, s.t, s}
}

func (p *person) http() *client { return p.driver.(*client) }

// try makes a request, without moving the browser. headers is pairs of name and value.
func (c *client) try(follow bool, method, address string, body io.Reader, headers ...string) (answer, error) {
	if strings.HasPrefix(address, "/") {
		address = c.base + address
	}
	request, err := http.NewRequest(method, address, body)
	if err != nil {
		return answer{}, err
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header[headers[i]] = []string{headers[i+1]}
	}
	sender := *c.Client
	if !follow {
		sender.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	}
	response, err := sender.Do(request)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	return answer{response.StatusCode, response.Header, response.Request.URL, string(content)}, err
}

func (c *client) send(method, address string, body io.Reader, headers ...string) answer {
	c.t.Helper()
	got, err := c.try(false, method, address, body, headers...)
	if err != nil {
		c.t.Error(err) // not Fatal, since tests send from many goroutines
	}
	return got
}

func (c *client) get(address string, headers ...string) answer {
	c.t.Helper()
	return c.send(http.MethodGet, address, nil, headers...)
}

func (c *client) form(fields ...string) io.Reader {
	values := url.Values{"csrf": {c.doc.Find("[name=csrf]").AttrOr("value", "")}}
	for i := 0; i < len(fields); i += 2 {
		values.Set(fields[i], fields[i+1])
	}
	return strings.NewReader(values.Encode())
}

// post sends fields with the current page's form token, without moving the browser.
func (c *client) post(address string, fields ...string) answer {
	c.t.Helper()
	return c.send(http.MethodPost, address, c.form(fields...))
}

func (c *client) load(method, address string, body io.Reader, headers ...string) {
	c.t.Helper()
	var err error
	c.last, err = c.try(true, method, address, body, headers...)
	ok(c.t, err)
	c.doc, err = goquery.NewDocumentFromReader(strings.NewReader(c.last.body))
	ok(c.t, err)
}

func (c *client) open(address string) {
	c.t.Helper()
	c.load(http.MethodGet, address, nil)
}

func (c *client) page() *goquery.Document { return c.doc }

func (c *client) address() string { return c.last.url.RequestURI() }

func (c *client) cookie(name string) string {
	for _, cookie := range c.Jar.Cookies(c.last.url) {
		if cookie.Name == name {
			return cookie.Value
		}
	}
	return ""
}

// named finds the element whose words are these or, failing that, begin with them.
func (c *client) named(selector, words string) *goquery.Selection {
	c.t.Helper()
	all := c.doc.Find("main").Find(selector).AddSelection(c.doc.Find(selector))
	for _, match := range []func(string, string) bool{func(a, b string) bool { return a == b }, strings.HasPrefix} {
		found := all.FilterFunction(func(_ int, s *goquery.Selection) bool { return match(squeeze(s.Text()), words) })
		if found.Length() > 0 {
			return found.First()
		}
	}
	c.t.Fatalf("no %q at %s:\n%s", words, c.address(), squeeze(c.doc.Text()))
	return nil
}

func (c *client) fill(label, value string) {
	c.t.Helper()
	field := c.doc.Find("#" + c.named("label", label).AttrOr("for", ""))
	switch {
	case field.Is("select"):
		field.Find("option").RemoveAttr("selected")
		c.named("#"+field.AttrOr("id", "")+" option", value).SetAttr("selected", "")
	case field.Is("[type=checkbox][checked]"):
		field.RemoveAttr("checked")
	case field.Is("[type=radio], [type=checkbox]"):
		c.doc.Find("[name=" + field.AttrOr("name", "") + "]").RemoveAttr("checked")
		field.SetAttr("checked", "")
	default:
		field.SetAttr("value", value)
	}
}

func (c *client) press(words string) {
	c.t.Helper()
	pressed := c.named("button, a", words)
	if address, isLink := pressed.Attr("href"); isLink {
		c.open(address)
		return
	}
	form := pressed.Closest("form")
	if id, elsewhere := pressed.Attr("form"); elsewhere {
		form = c.doc.Find("form#" + id)
	}
	values := url.Values{}
	form.Find("input[name], select, textarea").
		AddSelection(pressed.Filter("[name]")).
		Each(func(_ int, field *goquery.Selection) {
			switch name := field.AttrOr("name", ""); {
			case field.Is("select"):
				values.Add(name, field.Find("[selected]").AddSelection(field.Find("option")).AttrOr("value", ""))
			case field.Is("textarea"):
				values.Add(name, field.AttrOr("value", field.Text()))
			case !field.Is("[type=radio], [type=checkbox]") || field.Is("[checked]"):
				values.Add(name, field.AttrOr("value", ""))
			}
		})
	action := pressed.AttrOr("formaction", form.AttrOr("action", ""))
	if form.AttrOr("method", "") == "post" {
		c.load(http.MethodPost, action, strings.NewReader(values.Encode()))
	} else {
		c.open(action + "?" + values.Encode())
	}
}
