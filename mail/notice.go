// Package mail is the wording of the portal's emails, and the SMTP sender.
package mail

import (
	"fmt"
	"html/template"
	"strings"
	"time"
	_ "time/tzdata" // the binary must not depend on the host's zone files

	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
)

// The pages that emailed links open.
const (
	PasswordPath = "/mfa/password"
	ReportPath   = "/mfa/report"

	PersonalEmailPath = "/mfa/email"
	AlertsPath        = "/mfa/admin/alerts"
)

// Notice is what is known when an email is queued. Waiting emails are stored in this JSON form.
type Notice struct {
	Topic  Topic     `json:"topic"`
	To     string    `json:"to"`
	Name   string    `json:"name"`
	OPRID  string    `json:"oprid"`
	Detail string    `json:"detail"`
	By     string    `json:"by"`
	At     time.Time `json:"at"`
	Token  string    `json:"token"`          // empty for an email with no link
	Next   string    `json:"next,omitempty"` // how its reader now signs in
	Code   string    `json:"code,omitempty"` // a set-up code
}

// Email is a notice ready to send.
type Email struct{ To, Subject, Text, HTML string }

// letter is the content that the text and HTML parts share.
type letter struct {
	Title, Greeting, Advice, Ask, LinkText, Link, Help string
	Facts                                              []fact
}

type fact struct{ Name, Value string }

// Compose words the notice, with its link under publicURL.
func (n Notice) Compose(publicURL string) (Email, error) {
	words, known := topics[n.Topic]
	if !known {
		return Email{}, fmt.Errorf("no wording for notice %q", n.Topic)
	}
	l := letter{
		Title:    words.title,
		Greeting: "Hello " + n.Name + ",",
		Advice:   strings.TrimSpace(words.advice + " " + n.Next),
		Facts:    []fact{{"User ID", n.OPRID}, {"When", Central(n.At)}, {"By", n.By}},
		Ask: "If you did not do this or ask for it, tell us. " +
			"We will sign out every browser and hold your account for NCC. " +
			"The link works once, for " + policy.Span(policy.ReportLinkLife) + ".",
		LinkText: "This wasn't me",
		Link:     publicURL + ReportPath + "?token=" + n.Token,
		Help: "Need help? Call the NFC Contact Center (NCC) at " + phone.NCCNumber + ", " + phone.NCCHours +
			". NCC will never ask for your password or a verification code.",
	}
	if n.Code != "" {
		l.Facts = append([]fact{{"Set-up code", n.Code}}, l.Facts...)
	}
	if n.Detail != "" {
		l.Facts = append([]fact{{"What", n.Detail}}, l.Facts...)
	}
	if words.matter == ForPassword {
		l.Ask = ""
		l.LinkText = "Choose a password"
		l.Link = publicURL + PasswordPath + "?token=" + n.Token
	}
	if words.matter == ForPersonalEmail {
		// A mistyped address is a stranger's, so nothing here says whose account it is.
		l.Greeting = "Hello,"
		l.Facts = []fact{{"When", Central(n.At)}}
		l.Ask = ""
		l.LinkText = "Confirm this address"
		l.Link = publicURL + PersonalEmailPath + "?token=" + n.Token
	}
	if n.Token == "" {
		l.Ask = "If you did not do this or ask for it, call NCC."
		l.Link = ""
	}
	if words.matter == ForStaff {
		l.Facts = []fact{{"What", n.Detail}, {"When", Central(n.At)}}
		l.Ask = ""
		l.LinkText = "See the alerts"
		l.Link = publicURL + AlertsPath
	}
	var page strings.Builder
	if err := htmlLetter.Execute(&page, l); err != nil {
		return Email{}, fmt.Errorf("compose notice: %w", err)
	}
	return Email{To: n.To, Subject: "EmpowHR: " + l.Title, Text: l.text(), HTML: page.String()}, nil
}

func (l letter) text() string {
	var facts []string
	for _, f := range l.Facts {
		facts = append(facts, f.Name+": "+f.Value)
	}
	link := l.Ask
	if l.Link != "" {
		link = strings.TrimSpace(l.Ask + "\n\n" + l.LinkText + ":\n" + l.Link)
	}
	paragraphs := []string{l.Greeting, "EmpowHR: " + l.Title + ".", strings.Join(facts, "\n"), l.Advice, link, l.Help}
	return strings.Join(paragraphs, "\n\n") + "\n"
}

var htmlLetter = template.Must(template.New("letter").Parse(`<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{{.Title}}</title></head>
<body style="margin:0;background:#f0f0f0;color:#1b1b1b;font:16px/1.5 Arial,sans-serif">
<div style="max-width:560px;margin:0 auto;background:#fff">
<p style="margin:0;padding:16px 24px;background:#162e51;color:#fff;font-size:20px;font-weight:bold">EmpowHR</p>
<div style="padding:8px 24px 16px">
<h1 style="font-size:22px">{{.Title}}</h1>
<p>{{.Greeting}}</p>
<table>{{range .Facts}}<tr>
<th style="padding-right:16px;text-align:left;vertical-align:top;white-space:nowrap">{{.Name}}</th>
<td>{{.Value}}</td></tr>{{end}}</table>
<p>{{.Advice}}</p>
{{with .Ask}}<p>{{.}}</p>{{end}}
{{if .Link}}<p><a href="{{.Link}}" style="display:inline-block;padding:10px 20px;border-radius:4px;
background:#005ea2;color:#fff;font-weight:bold;text-decoration:none">{{.LinkText}}</a></p>{{end}}
<p style="color:#565c65;font-size:14px">{{.Help}}</p>
</div></div></body></html>
`))

// Zone is where NCC keeps its hours, and so the zone of every time that people are shown.
var Zone, _ = time.LoadLocation("America/Chicago") // embedded above, so it cannot be missing

// Central formats a time for people.
func Central(t time.Time) string { return t.In(Zone).Format("Jan 2, 2006, 3:04 PM") + " CT" }
