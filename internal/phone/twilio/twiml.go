package twilio

import (
	"encoding/xml"
	"strings"

	"empowhr-mfa/internal/phone"
)

// TwiML is a document of instructions for Twilio.
type TwiML string

const pause = `<Pause length="1"/>`

// Say speaks, and then hangs up.
func Say(speech phone.Speech) TwiML { return response(verbs(speech)) }

// Reply answers an incoming text; an empty body answers with nothing.
func Reply(body string) TwiML {
	if body == "" {
		return response("")
	}
	return response("<Message>" + escape(body) + "</Message>")
}

// askForKey opens a call. The code comes only from keyURL, after a key press, so voicemail never records it.
func askForKey(keyURL string) TwiML {
	// Without an empty finishOnKey, # would end the wait with no digits, and Twilio would not call keyURL.
	gather := `<Gather numDigits="1" finishOnKey="" timeout="10" method="POST" action="` + escape(keyURL) + `">`
	return response(pause + gather + verbs(phone.AskForKey()) + `</Gather>` + verbs(phone.NoKeyPressed()))
}

func response(content string) TwiML {
	return TwiML(xml.Header + "<Response>" + content + "</Response>")
}

func verbs(speech phone.Speech) string {
	var b strings.Builder
	for _, line := range speech {
		if line == phone.Pause {
			b.WriteString(pause)
		} else {
			b.WriteString("<Say>" + escape(line) + "</Say>")
		}
	}
	return b.String()
}

func escape(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a strings.Builder cannot fail
	return b.String()
}
