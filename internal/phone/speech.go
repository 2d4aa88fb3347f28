package phone

import "strings"

// Speech is what a call says, a line at a time. Each carrier puts it in its own markup.
type Speech []string

// Pause is the line of a Speech that stands for a second's silence.
const Pause = ""

// Spelled for the speech engine, which would stumble on NFC, MFA and EmpowHR.
const greeting = "This is N F C, M F A, calling with your Empower verification code."

// AskForKey is said while a call waits for a key press.
func AskForKey() Speech {
	const ask = greeting + " Press any key to hear it."
	return Speech{ask, Pause, ask}
}

// NoKeyPressed ends a call that waited in vain.
func NoKeyPressed() Speech { return Speech{"No key was pressed. Goodbye."} }

// Speech is what the call says when it waits for no key.
func (c Call) Speech() Speech {
	if c.Code == "" {
		return Speech{Pause, "This is a test call from N F C, M F A. There is nothing to do. Goodbye."}
	}
	return ReadCode(c.Code)
}

// ReadCode reads the digits singly, three times.
func ReadCode(code string) Speech {
	digits := strings.Join(strings.Split(code, ""), ", ") + "."
	return Speech{
		Pause,
		greeting,
		"Your code is " + digits,
		Pause,
		"Again, your code is " + digits,
		Pause,
		"Once more, your code is " + digits,
		"Do not share it with anyone. Goodbye.",
	}
}

// CodeGone answers a key press that comes after the code was used, replaced or expired.
func CodeGone() Speech {
	return Speech{"This code is no longer valid. Please sign in again. Goodbye."}
}
