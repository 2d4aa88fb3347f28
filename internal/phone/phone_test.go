package phone

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
)

var spellings = []string{
	"2025550143",
	"(202) 555-0143",
	"202.555.0143",
	"1-202-555-0143",
	"+1 202 555 0143",
	"+1 (202) 555‑0143",
	"tel:+12025550143",
	"\u202a+1 (202) 555-0143\u202c",
	"\u200e202\u00a0555\u20130143\n",
	"２０２５５５０１４３",
	"٢٠٢٥٥٥٠١٤٣",
	"011 1 202 555 0143",
}

func TestOrdinarySpellingsAreAccepted(t *testing.T) {
	for _, typed := range spellings {
		got, err := Parse(typed)
		if string(got) != "+12025550143" {
			t.Errorf("%q: got %q, %v", typed, string(got), err)
		}
	}
}

func TestOnlyOrdinaryUSNumbersAreAccepted(t *testing.T) {
	for typed, want := range map[string]error{
		"907 555 0143":        nil,
		"787 555 0143":        nil,
		"671 555 0143":        nil,
		"340 555 0143":        nil,
		"684 555 0143":        nil,
		"670 555 0143":        nil,
		"416 555 0143":        ErrOutsideUS,
		"876 555 0143":        ErrOutsideUS,
		"809 555 0143":        ErrOutsideUS,
		"242 555 0143":        ErrOutsideUS,
		"+44 20 7946 0143":    ErrOutsideUS,
		"800 555 0143":        ErrSpecial,
		"900 555 0143":        ErrSpecial,
		"500 555 0143":        ErrSpecial,
		"202 555 0143 x7":     ErrExtension,
		"202 555 0143 ext. 7": ErrExtension,
		"202-555-0143,7":      ErrExtension,
		"":                    ErrInvalid,
		"555 0143":            ErrInvalid,
		"202 555 01434":       ErrInvalid,
		"202 555 O143":        ErrInvalid,
		"202 555 CALL":        ErrInvalid,
		"000 555 0143":        ErrInvalid,
	} {
		_, err := Parse(typed)
		if !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", typed, err, want)
		}
	}
}

func TestANumberPrintsMasked(t *testing.T) {
	n := Number("+12025550143")
	got := fmt.Sprint(n, " ", n.LogValue(), " ", n.National())
	if got != "(***) ***-0143 (***) ***-0143 (202) 555-0143" {
		t.Error(got)
	}
}

func TestNumbersInProseAreMasked(t *testing.T) {
	for prose, want := range map[string]string{
		"call 303–555–0143.":                  "call #0143.",
		"cell-303 - 555 - 0143":               "cell-#0143",
		"+1 (303) 555‑0143/3035550144":        "#0143/#0144",
		"303-555-0143 303.555.0144":           "#0143 #0144",
		"on 12/21 303-555-0143":               "on 12/21 #0143",
		"INC0012345 on 2026-12-21, ID 000412": "INC0012345 on 2026-12-21, ID 000412",
	} {
		got := strings.ReplaceAll(MaskNumbers(prose), "(***) ***-", "#")
		if got != want {
			t.Errorf("%q: got %q, want %q", prose, got, want)
		}
	}
}

func TestEveryTextFitsOneGSM7Segment(t *testing.T) {
	// The ASCII characters that take one septet in GSM 03.38: all but the backtick and the extension table's.
	segment := regexp.MustCompile(`^[A-Za-z0-9 !"#$%&'()*+,./:;<=>?@_-]{1,160}$`)
	for text, want := range map[string]int{CodeText("012345"): 85, WelcomeText: 103, OptOutText: 149, HelpText: 158} {
		if !segment.MatchString(text) || len(text) != want {
			t.Errorf("%q: %d bytes", text, len(text))
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, typed := range spellings {
		f.Add(typed)
	}
	e164 := regexp.MustCompile(`^\+1[2-9]\d{9}$`)
	f.Fuzz(func(t *testing.T, typed string) {
		number, err := Parse(typed)
		if err != nil {
			return
		}
		again, _ := Parse(number.National())
		if !e164.MatchString(string(number)) || again != number {
			t.Fatalf("%q gave %q, then %q", typed, string(number), string(again))
		}
	})
}

func FuzzParseKeyword(f *testing.F) {
	f.Add("Opt-out")
	f.Add("ｈｅｌｐ?")
	f.Fuzz(func(t *testing.T, body string) {
		keyword := ParseKeyword(body)
		dressed := ParseKeyword(" ¡" + body + "!\n")
		if dressed != keyword || (keyword == "") != (keyword.Answer() == "") {
			t.Fatalf("%q is %q, but %q among punctuation", body, keyword, dressed)
		}
	})
}
