// Package phone is everything about telephones: numbers, wording, keywords, and what a carrier must do.
package phone

import (
	"cmp"
	"errors"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/nyaruka/phonenumbers"
	"golang.org/x/text/unicode/norm"
)

// Number is a phone number in E.164. It prints and logs masked; convert it to a string for the real thing.
type Number string

// The reasons Parse refuses a number.
var (
	ErrInvalid   = errors.New("not a phone number")
	ErrOutsideUS = errors.New("not a US number")
	ErrSpecial   = errors.New("a toll-free or premium number")
	ErrExtension = errors.New("has an extension")
)

// usRegions is "the US": the states and DC, and the five territories. Canada and the Caribbean share +1.
var usRegions = []string{"US", "PR", "GU", "VI", "AS", "MP"}

// specialTypes are numbers that belong to no one handset, or that charge the caller.
var specialTypes = []phonenumbers.PhoneNumberType{
	phonenumbers.TOLL_FREE,
	phonenumbers.PREMIUM_RATE,
	phonenumbers.PERSONAL_NUMBER,
}

// Parse reads a US number in any ordinary spelling.
func Parse(typed string) (Number, error) {
	text := tidy(typed)
	parsed, err := phonenumbers.Parse(text, "US")
	switch {
	case err != nil:
		return "", ErrInvalid
	case parsed.GetExtension() != "":
		return "", ErrExtension
	case parsed.GetCountryCode() != 1:
		return "", ErrOutsideUS
	case strings.ContainsFunc(text, unicode.IsLetter):
		// The library reads letters as keypad digits, which would turn a typo into a stranger's number.
		return "", ErrInvalid
	}
	number := Number(phonenumbers.Format(parsed, phonenumbers.E164))
	region := cmp.Or(phonenumbers.GetRegionCodeForNumber(parsed), regionOfAreaCode(number))
	switch {
	case !northAmerican.MatchString(string(number)) || region == "":
		return "", ErrInvalid
	case slices.Contains(specialTypes, phonenumbers.GetNumberType(parsed)):
		return "", ErrSpecial
	case !slices.Contains(usRegions, region):
		return "", ErrOutsideUS
	}
	return number, nil
}

var northAmerican = regexp.MustCompile(`^\+1[2-9]\d\d[2-9]\d{6}$`)

// regionOfAreaCode places a number whose exchange the library does not list. It lists them one by one for the islands,
// and so lags behind new ones there.
func regionOfAreaCode(n Number) string {
	for _, region := range phonenumbers.GetRegionCodesForCountryCode(1) {
		example := phonenumbers.Format(phonenumbers.GetExampleNumber(region), phonenumbers.E164)
		if strings.HasPrefix(string(n), example[:len("+1684")]) {
			return region
		}
	}
	return ""
}

// InTerritory reports whether the number is a US one from outside the states and DC.
func (n Number) InTerritory() bool {
	region := regionOfAreaCode(n)
	if parsed, err := phonenumbers.Parse(string(n), "US"); err == nil {
		region = cmp.Or(phonenumbers.GetRegionCodeForNumber(parsed), region)
	}
	return region != "US" && slices.Contains(usRegions, region)
}

// tidy leaves a typed number with ASCII digits and no filler.
func tidy(typed string) string {
	plain := strings.Map(func(r rune) rune {
		digit, isDigit := Digit(r)
		if isDigit {
			return digit
		}
		if Filler(r) {
			return -1
		}
		return r
	}, norm.NFKC.String(typed))
	return strings.TrimPrefix(plain, "tel:")
}

// Filler reports whether r is a space, a dash or an invisible mark, as keyboards and pastes put among digits.
func Filler(r rune) bool { return unicode.In(r, unicode.White_Space, unicode.Dash, unicode.Cf) }

// Digit returns the ASCII form of a decimal digit in any script.
func Digit(r rune) (rune, bool) {
	if !unicode.IsDigit(r) {
		return 0, false
	}
	// Unicode lays every set of digits out in order from zero, and some sets side by side.
	zero := r
	for unicode.IsDigit(zero - 1) {
		zero--
	}
	return '0' + (r-zero)%10, true
}

// National is the number as the FRD prints it: (999) 999-9999.
func (n Number) National() string {
	s := string(n)
	if len(s) != len("+19999999999") {
		return s
	}
	return "(" + s[2:5] + ") " + s[5:8] + "-" + s[8:]
}

// String shows only the last four digits.
func (n Number) String() string { return "(***) ***-" + string(n[max(0, len(n)-4):]) }

// inProse matches a run of digits and what people put between those of a phone number.
var inProse = regexp.MustCompile(`\+?\(?\d(?:[\d\s\p{Pd}\p{Cf}−().\/]*\d)?`)

// written matches a US number at the start of such a run. The last group is what follows it.
var written = regexp.MustCompile(`^\D*(?:1\D{0,3})?[2-9]\d\d\D{0,3}[2-9]\d\d\D{0,3}(\d{4})(\D.*)?$`)

// MaskNumbers hides all but the last four digits of each US number in someone's own words.
func MaskNumbers(prose string) string {
	return inProse.ReplaceAllStringFunc(prose, func(run string) string {
		parts := written.FindStringSubmatch(run)
		if parts != nil {
			return Number(parts[1]).String() + MaskNumbers(parts[2])
		}
		// The number may follow other figures, such as a date.
		digits := strings.TrimLeft(run, "+(")
		rest := strings.TrimLeft(digits, "0123456789")
		return run[:len(run)-len(rest)] + MaskNumbers(rest)
	})
}

// LogValue keeps the whole number out of structured logs.
func (n Number) LogValue() slog.Value { return slog.StringValue(n.String()) }
