// Package mail is the wording of the portal's emails, and the SMTP sender.
package mail

import (
	"fmt"
	"html/template"
	"maps"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // the binary must not depend on the host's zone files

	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
)

// Topic is what a notice is about. It is also the action's name in the audit record.
type Topic string

// The topics.
const (
	Invited              Topic = "password.invited"
	ResetRequested       Topic = "password.reset_requested"
	PasswordChanged      Topic = "password.changed"
	PasswordRemoved      Topic = "password.removed"
	PasswordSuspect      Topic = "password.suspect"
	PasswordLocked       Topic = "password.locked"
	MethodAdded          Topic = "method.added"
	MethodChanged        Topic = "method.changed"
	MethodRemoved        Topic = "method.removed"
	DefaultChanged       Topic = "method.default_changed"
	MethodsReset         Topic = "method.reset"
	RecoveryCodeUsed     Topic = "method.recovery_code_used"
	PasskeyTrusted       Topic = "method.passkey_trusted"
	CodeLocked           Topic = "code.locked"
	FailuresCleared      Topic = "code.failures_cleared"
	SetupCodeRequested   Topic = "setup_code.requested"
	SetupCodeIssued      Topic = "setup_code.issued"
	TextsStopped         Topic = "texts.stopped"
	TextsStarted         Topic = "texts.started"
	Held                 Topic = "account.held"
	Reported             Topic = "account.reported"
	Unlocked             Topic = "account.unlocked"
	EmailChanged         Topic = "account.email_changed"
	RoleChanged          Topic = "account.role_changed"
	EAuthIDChanged       Topic = "account.eauth_id_changed"
	PIVChanged           Topic = "account.piv_changed"
	SystemChanged        Topic = "account.system_changed"
	Disabled             Topic = "account.disabled"
	Enabled              Topic = "account.enabled"
	SessionsEnded        Topic = "account.sessions_ended"
	PersonalEmailChanged Topic = "account.personal_email_changed"
	PersonalEmailAsked   Topic = "account.personal_email_asked"
	DisputeSettled       Topic = "account.dispute_settled"
	ExemptionGranted     Topic = "exemption.granted"
	ExemptionEnded       Topic = "exemption.ended"
)

type wording struct{ title, advice string }

const expected = "If you expected this, there is nothing more to do."

var wordings = map[Topic]wording{
	Invited: {"Invitation to choose a password", "Choose a password, then sign in to set up two-step " +
		"authentication. The link works once, for " + policy.Span(policy.InvitationLife) + "."},
	ResetRequested: {"Password reset requested", "The link works once, for " + policy.Span(policy.ResetLinkLife) + ". " +
		"You will still need your second step to sign in. If you did not ask for this, ignore this email: " +
		"your password has not changed."},
	PasswordChanged: {"Password changed", expected},
	PasswordRemoved: {"Password removed", "Your earlier password no longer works."},
	PasswordSuspect: {"Change your password", "Someone else may know the password that you sign in with, and every " +
		"browser has been signed out. Change it now, wherever you usually do."},
	PasswordLocked: {"Password sign-in locked", "A password was tried too many times. " +
		"You can try again after " + policy.Span(policy.PasswordLock) + "."},
	MethodAdded:    {"Two-step method set up", expected},
	MethodChanged:  {"Two-step method changed", expected},
	MethodRemoved:  {"Two-step method removed", expected},
	DefaultChanged: {"Default two-step method changed", expected},
	MethodsReset:   {"Two-step authentication reset", "Your earlier methods no longer work."},
	RecoveryCodeUsed: {"Recovery code used", "If you have lost your phone or key, replace it now in Employee " +
		"Self-Service."},
	PasskeyTrusted: {"Passkey trusted", "It now counts as a strong sign-in, without the usual wait. " +
		"Check that you added it yourself, at the time shown."},
	CodeLocked: {"Second step locked", "Your password was right, but the second step failed " +
		policy.Count(policy.CodeFailures, "time") + ". You can try again after " + policy.Span(policy.CodeLock) + ". " +
		"If that was someone else, they know your password."},
	FailuresCleared: {"Wrong codes entered in another browser", "Before your last sign-in, someone entered your " +
		"password in another browser and failed the second step. If that was someone else, they know your password."},
	SetupCodeRequested: {"Set-up code requested", "Enter the code on the page that asked for it. It works once, for " +
		policy.Span(policy.CodeLife) + ". Give it to nobody. If you are not signing in now, someone else knows " +
		"your password."},
	SetupCodeIssued: {"Set-up code issued", "A code was given to someone who asked for help with your account. " +
		"With your password, it lets them set up a second step. It works once, for " +
		policy.Span(policy.IssuedCodeLife) + "."},
	TextsStopped: {"Text messages stopped", "Two-step authentication is still required. " +
		"To get codes by text again, text START to the number they came from. " +
		"Until then, use a phone call or another method if the sign-in page offers one."},
	TextsStarted: {"Text messages restarted", expected},
	Held: {"Account held after repeated failures", "The second step was locked " +
		policy.Count(policy.CodeLocks, "time") + " in a row. Call NCC to sign in again."},
	Reported: {"Account held after a \"This wasn't me\" report", "Every browser has been signed out, and " +
		"nobody can sign in until NCC lifts the hold. Call NCC now."},
	Unlocked:             {"Account unlocked", "Every lock and hold is lifted."},
	EmailChanged:         {"Email address changed", "Security notices now go to the new address."},
	RoleChanged:          {"Role changed", expected},
	EAuthIDChanged:       {"eAuth ID changed", expected},
	PIVChanged:           {"PIV status changed", "This changes how you sign in."},
	SystemChanged:        {"System account status changed", "This changes how the account signs in."},
	Disabled:             {"Account disabled", "Nobody can sign in to it. Call NCC if you still need it."},
	Enabled:              {"Account enabled", "It can be used again."},
	SessionsEnded:        {"Browsers signed out", expected},
	PersonalEmailChanged: {"Personal email address changed", "A personal address gets a copy of each security notice."},
	DisputeSettled:       {"Reported change settled", "An administrator has looked into the change that was reported."},
	PersonalEmailAsked: {"Personal email address to confirm", "Someone asked for their EmpowHR security notices " +
		"to be copied to this address. If that was you, confirm it. The link works once, for " +
		policy.Span(policy.PersonalLinkLife) + ". If it was not you, ignore this email: no notices will be sent here."},
	ExemptionGranted: {
		"PIV exemption granted",
		"Until it ends, you can sign in with a password and a second step.",
	},
	ExemptionEnded: {"PIV exemption ended", "Sign in through eAuthentication, with your PIV card."},
}

// Title says what happened in a few plain words. It is empty for an unknown topic.
func (t Topic) Title() string { return wordings[t].title }

// Topics lists every topic, sorted.
func Topics() []Topic { return slices.Sorted(maps.Keys(wordings)) }

// The pages that emailed links open.
const (
	PasswordPath = "/mfa/password"
	ReportPath   = "/mfa/report"

	PersonalEmailPath = "/mfa/email"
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
	words, known := wordings[n.Topic]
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
	if n.Topic == Invited || n.Topic == ResetRequested {
		l.Ask = ""
		l.LinkText = "Choose a password"
		l.Link = publicURL + PasswordPath + "?token=" + n.Token
	}
	if n.Topic == PersonalEmailAsked {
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
