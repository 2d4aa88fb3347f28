package peoplesoft

import (
	"net/url"
	"strings"

	"golang.org/x/net/html"
)

const (
	userField     = "userid"
	passwordField = "pwd"
)

// form is the sign-on form, with its hidden fields.
type form struct {
	action               *url.URL // nil if it cannot be read
	fields               url.Values
	hasUser, hasPassword bool
}

// findForm reads tags rather than a tree. A form that opens between a table's rows owns the inputs that follow it,
// though a tree puts them outside.
func findForm(p page) (form, bool) {
	var open form
	tags := html.NewTokenizer(strings.NewReader(p.body))
	for tags.Next() != html.ErrorToken {
		tag := tags.Token()
		switch {
		case tag.Type == html.TextToken || tag.Type == html.CommentToken:
		case tag.Data == "form" && open.complete():
			return open, true
		case tag.Data == "form" && tag.Type == html.EndTagToken:
			open = form{}
		case tag.Data == "form":
			action, _ := p.address.Parse(strings.TrimSpace(attribute(tag, "action")))
			open = form{action: action, fields: url.Values{}}
		case tag.Data == "input" && open.action != nil:
			open.add(tag)
		}
	}
	return open, open.complete()
}

func (f *form) complete() bool { return f.hasUser && f.hasPassword }

func (f *form) add(input html.Token) {
	name := attribute(input, "name")
	switch {
	case name == userField:
		f.hasUser = true
	case name == passwordField:
		f.hasPassword = true
	case name != "" && strings.EqualFold(attribute(input, "type"), "hidden"):
		f.fields.Add(name, attribute(input, "value"))
	}
}

func attribute(tag html.Token, name string) string {
	for _, a := range tag.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}
