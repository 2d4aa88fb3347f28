package phone

import (
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Incoming is a text someone sent to the service.
type Incoming struct {
	ID       string // the carrier's name for it, by which a repeat is known
	From     Number
	Keyword  Keyword
	Answered bool // the carrier has replied already
	// At is when it was sent, from a carrier that can bring texts out of order. Zero means now.
	At time.Time
}

// Keyword is what an incoming text asks for. Empty means it is no keyword.
type Keyword string

// The keywords that US phone companies require a sender to honor.
const (
	Stop  Keyword = "STOP"
	Start Keyword = "START"
	Help  Keyword = "HELP"
)

// Yes is Start from a number that has opted out, and no keyword from any other.
const Yes Keyword = "YES"

// ParseKeyword reads a whole message, whatever its case, spaces and punctuation.
func ParseKeyword(body string) Keyword {
	word := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToUpper(r)
		}
		return -1
	}, norm.NFKC.String(body))
	switch word {
	case "STOP", "STOPALL", "CANCEL", "END", "QUIT", "UNSUBSCRIBE", "REVOKE", "OPTOUT":
		return Stop
	case "START", "UNSTOP":
		return Start
	case "YES":
		return Yes
	case "HELP", "INFO":
		return Help
	}
	return ""
}

// Answer is the text sent back for a keyword.
func (k Keyword) Answer() string {
	return map[Keyword]string{Stop: OptOutText, Start: WelcomeText, Yes: WelcomeText, Help: HelpText}[k]
}
