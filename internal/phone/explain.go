package phone

import (
	"strings"

	"empowhr-mfa/internal/policy"
)

type explanation struct {
	title  string // a few words, for NCC's table
	user   string // for the code page
	advice string // for NCC to give the caller
}

// Ways is what else a user has, when a code does not come. Call and Text are the same phone, by its other channel.
type Ways struct{ Call, Text, Other bool }

// otherWay stands in the user's words for the best of their Ways, and channelOrOtherWay where the other channel may get
// through.
const (
	otherWay          = "{other way}"
	channelOrOtherWay = "{channel or other way}"
)

var explanations = map[Fault]explanation{
	Landline: {
		title: "Landline",
		user: "This number looks like a landline, which cannot receive texts. " +
			"To get your code, " + channelOrOtherWay + ".",
		advice: "Have them choose Call me instead, then change their method to Phone Call.",
	},
	Unreachable: {
		title: "Phone unreachable",
		user: "Your phone could not be reached. " +
			"Check that it is on and has a signal, then select Resend code.",
		advice: "Have them check that the phone is on, has a signal and is out of airplane mode.",
	},
	BadNumber: {
		title: "Number not in service",
		user: "The phone company says this number is not in service. " +
			"Check the number, or " + otherWay + ".",
		advice: "Ask whether their number has changed. If so, check their identity and reset.",
	},
	Blocked: {
		title: "Blocked by the carrier",
		user: "Your phone company blocked the message. " +
			"To get your code, " + channelOrOtherWay + ".",
		advice: "Have them choose Call me instead, and suggest an authentication app.",
	},
	OptedOut: {
		title: "Opted out of texts",
		user: "This number has opted out of our texts. " +
			"Text START to the number your codes come from and try again, or " + channelOrOtherWay + ".",
		advice: "Have them text START to the number the codes come from, or choose Call me instead.",
	},
	NoAnswer: {
		title:  "No answer",
		user:   "We called, but nobody answered. Keep your phone nearby and select Resend code.",
		advice: "Have them turn off Do Not Disturb and the silencing of unknown callers.",
	},
	Busy: {
		title:  "Line busy",
		user:   "We called, but the line was busy. End your other call and select Resend code.",
		advice: "They may be talking to you on that phone. Have them hang up and try again.",
	},
	NoKeyPress: {
		title: "No key pressed",
		user: "The call ended before a key was pressed, so the code was not read. " +
			"Select Resend code, answer, and press any key.",
		advice: "Voicemail may have answered. Have them pick up and press any key.",
	},
	NotServed: {
		title: "Number not served",
		user: "Our messaging service does not reach this number that way, so Resend code will not help. " +
			"To get your code, " + channelOrOtherWay + ".",
		advice: "The messaging service does not reach this number, as can happen in the territories. Have them try " +
			"the other of text and call, and suggest an authentication app. Tell the portal's operators.",
	},
	CallLimit: {
		title: "Day's calls used up",
		user: "This number has had all the calls that we can place to it in a day. " +
			"To get your code, " + channelOrOtherWay + ".",
		advice: "Have them choose Text me instead, or wait a day. Unlock does not lift this limit.",
	},
	Outage: {
		title: "Service trouble",
		user: "Our messaging service is having trouble. " +
			"Select Resend code to try again, or " + otherWay + ".",
		advice: "Nothing is wrong with their phone. Have them try again in a few minutes.",
	},
	Operator: {
		title: "Portal set-up fault",
		user: "A fault on our side stopped the code. It is not your phone. " +
			"Try again later, or " + otherWay + ".",
		advice: "Nothing is wrong with their phone. Tell the portal's operators.",
	},
	SignInLimit: {
		title: "Too many codes in one sign-in",
		user: "We have sent " + policy.Count(policy.CodesPerSignIn, "code") + ", the most for one sign-in. " +
			"For another, you must start again.",
		advice: "Have them sign in again.",
	},
	HourlyLimit: {
		title: "Too many unused codes",
		user: "Too many codes have gone unused in the last hour, so we did not send another. " +
			"Try again later, or " + otherWay + ".",
		advice: policy.Opening(policy.UnusedCodesPerHour) + " codes went unused within an hour. " +
			"Unlock lets them have more. If they did not ask for them, someone may know their password.",
	},
	TroubleLimit: {
		title: "Too many tries during service trouble",
		user: "Our messaging service has had trouble with many of your codes, so we did not send another. " +
			"Try again later, or " + otherWay + ".",
		advice: "The messaging service had trouble with " + policy.Count(policy.TroubledCodesPerHour, "code") +
			" within an hour. Nothing is wrong with their phone or account. Unlock lets them have more.",
	},
	SiteLimit: {
		title: "Site's hourly cap reached",
		user: "We cannot send any more texts or calls right now. " +
			"Try again later, or " + otherWay + ".",
		advice: "Nothing is wrong with their phone. Tell the portal's operators.",
	},
	Unexplained: {
		title: "Not delivered",
		user: "The code could not be delivered. " +
			"Select Resend code to try again, or " + otherWay + ".",
		advice: "Have them try again, or choose the other of text and call.",
	},
}

// Title names the fault in a few words.
func (f Fault) Title() string { return explanations[f].title }

// Explain tells the user what went wrong and what to do. It offers only ways that they have.
func (f Fault) Explain(ways Ways) string {
	other := CallNCC
	if ways.Other {
		other = "use another method"
	}
	channel := other
	if ways.Call {
		channel = "select Call me instead"
	} else if ways.Text {
		channel = "select Text me instead"
	}
	return strings.NewReplacer(otherWay, other, channelOrOtherWay, channel).Replace(explanations[f].user)
}

// Advice is what an NCC agent can tell the caller.
func (f Fault) Advice() string { return explanations[f].advice }
