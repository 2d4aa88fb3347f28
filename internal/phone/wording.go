package phone

import (
	"encoding/xml"
	"strings"
)

// Appendix A's texts, letter for letter.
const (
	WelcomeText = "Welcome to NFC MFA. Msg&data rates may apply. 1 message per login. " +
		"Reply HELP for help, STOP to cancel."
	OptOutText = "NFC MFA: To unsubscribe, call (800) 767-9641, Weekdays 6:30 AM to 5:00 PM CT, except Federal " +
		"Holidays. " +
		"Msg&data rates may apply. 1 message per login."
	HelpText = "NFC MFA: Help at (800) 767-9641, Weekdays 6:30 AM to 5:00 PM CT, except Federal Holidays. " +
		"Msg&data rates may apply. 1 message per login. Reply STOP to cancel."
)

// How to reach the help desk, for pages and emails.
const (
	NCCNumber = "(800) 767-9641"
	NCCHours  = "weekdays 6:30 AM to 5:00 PM CT, except Federal Holidays"
)

// CodeText is Appendix A's text that carries a code.
func CodeText(code string) string {
	return "NFC MFA. Your EMPOWHR verification code is " + code + ". This code is valid for 10 minutes."
}

// TwiML is a document of instructions for Twilio.
type TwiML string

// Spelled for the speech engine, which would stumble on NFC, MFA and EmpowHR.
const greeting = "This is N F C, M F A, calling with your Empower verification code."

const pause = `<Pause length="1"/>`

// AskForKey opens a call. The code comes only from keyURL, after a key press, so voicemail never records it.
func AskForKey(keyURL string) TwiML {
	ask := say(greeting + " Press any key to hear it.")
	// Without an empty finishOnKey, # would end the wait with no digits, and Twilio would not call keyURL.
	return response(
		pause + `<Gather numDigits="1" finishOnKey="" timeout="10" method="POST" action="` + escape(keyURL) + `">` +
			ask + pause + ask + `</Gather>` + say("No key was pressed. Goodbye."),
	)
}

// ReadCode reads the digits singly, three times.
func ReadCode(code string) TwiML {
	digits := strings.Join(strings.Split(code, ""), ", ") + "."
	return response(pause + say(greeting) + say("Your code is "+digits) + pause + say("Again, your code is "+digits) +
		pause + say("Once more, your code is "+digits) + say("Do not share it with anyone. Goodbye."))
}

// CodeGone answers a key press that comes after the code was used, replaced or expired.
func CodeGone() TwiML {
	return response(say("This code is no longer valid. Please sign in again. Goodbye."))
}

// Reply answers an incoming text; an empty body answers with nothing.
func Reply(body string) TwiML {
	if body == "" {
		return response("")
	}
	return response("<Message>" + escape(body) + "</Message>")
}

func response(verbs string) TwiML { return TwiML(xml.Header + "<Response>" + verbs + "</Response>") }

func say(words string) string { return "<Say>" + escape(words) + "</Say>" }

func escape(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a strings.Builder cannot fail
	return b.String()
}
