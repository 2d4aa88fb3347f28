package format

import (
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"empowhr-mfa/internal/account"
)

const (
	formatAsText = "Format the column as text before the values go in."
	// excelDigits is how many digits of a number Excel keeps, and shownDigits how many it shows before an exponent.
	excelDigits = 15
	shownDigits = 6
	// floatDigits is the most that other tools print of a floating-point number.
	floatDigits = 17
	// tellingZeros past excelDigits are too many to be chance, even with no stored ID to compare.
	tellingZeros = 4

	month = `(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)`
)

var (
	// errorValue goes by shape, since Excel translates its errors. Most end in ! or ?, or hold a slash or an
	// underscore; the rest are named. A row of # is a column too narrow, and Err: is LibreOffice's.
	errorValue = regexp.MustCompile(`^(#[¡¿]?\pL.*[!?]|#\pL+[/_.][\pL\d/_.]+|` +
		`#(?i:NV|ND|NA|YOK|HIÁNYZIK|PUUTTUU|SAKNAS|Error)|#{3,}|Err:\d{3})$`)
	// numeric is digits with an exponent, decimals or thousands marks.
	numeric = regexp.MustCompile(`^(\d+[.,]\d+[Ee][+-]?\d+|\d+[Ee][+-]\d+|\d+[.,]0+|` +
		`[1-9]\d{0,2}([,.' \x{A0}\x{202F}]\d{3})+([.,]0+)?)$`)
	date = regexp.MustCompile(`^(\d{1,2}/\d{1,2}/\d{2,4}|\d{1,2}[-.]\d{1,2}[-.](19|20)\d\d|` +
		`(19|20)\d\d[-/.]\d{1,2}[-/.]\d{1,2}|\d{1,2}[- ](?i:` + month + `)[- ]\d{2,4}|` +
		`\d{1,2}-` + month + `|` + month + `-\d\d)([ T]\d{1,2}:\d\d.*)?$`)
)

func allDigits(value string) bool {
	return value != "" && !strings.ContainsFunc(value, func(r rune) bool { return r < '0' || r > '9' })
}

// checkPlaceholder refuses what a tool writes where it has no value.
func checkPlaceholder(column, value string) error {
	switch {
	case strings.EqualFold(strings.Trim(value, "()<>[]"), "null"), strings.EqualFold(value, "n/a"),
		value == `\N`, value == "NaN":
		return account.Refuse(column, "%.40s is a word for no value. Give the value, or empty the cell.",
			value)
	case value != "" && (value[0] == '#' || value[0] == 'E') && errorValue.MatchString(value):
		return account.Refuse(column, "%.40s is a spreadsheet's error, not a value. Correct the cell or its formula.",
			value)
	}
	return nil
}

// checkID refuses what a spreadsheet makes of an ID. stored is empty if there is none to compare.
func checkID(column, value, stored string) error {
	if err := checkPlaceholder(column, value); err != nil || value == stored {
		return err
	}
	digits := allDigits(value)
	switch {
	case !digits && numeric.MatchString(value):
		return account.Refuse(column, "%.40s is an ID that a spreadsheet has rewritten as a number. %s",
			value, formatAsText)
	case !digits && date.MatchString(value):
		return account.Refuse(column, "%.40s is an ID that a spreadsheet has rewritten as a date. %s",
			value, formatAsText)
	case lostZeros(value, stored):
		return account.Refuse(column, "%s is the stored %s without its leading zeros, as a spreadsheet saves it. %s",
			value, stored, formatAsText)
	case digits && (zerosPastExcel(value) >= tellingZeros || roundedFrom(value, stored)):
		return errRounded(column, value)
	}
	return nil
}

// checkOPRID is stricter about rounding, because a rounded OPRID finds no stored one to be compared with.
func checkOPRID(value string) error {
	if allDigits(value) && zerosPastExcel(value) > 0 {
		return errRounded("oprid", value)
	}
	return checkID("oprid", value, "")
}

func errRounded(column, value string) error {
	return account.Refuse(column, "%.40s looks like a long ID that a spreadsheet has rounded. %s", value, formatAsText)
}

// lostZeros reports whether value is stored less some or all of its leading zeros.
func lostZeros(value, stored string) bool {
	lost, ends := strings.CutSuffix(stored, value)
	return value != "" && ends && lost != "" && strings.Trim(lost, "0") == ""
}

// Shortenings lists what a spreadsheet could make of an ID by dropping leading zeros.
func Shortenings(id string) (all []string) {
	for rest := id; allDigits(id) && len(rest) > 1 && rest[0] == '0'; rest = rest[1:] {
		all = append(all, rest[1:])
	}
	return all
}

// zerosPastExcel counts the digits that Excel would not keep, if all of them are zeros.
func zerosPastExcel(digits string) int {
	digits = strings.TrimLeft(digits, "0")
	if len(strings.TrimRight(digits, "0")) > excelDigits {
		return 0
	}
	return max(len(digits)-excelDigits, 0)
}

// roundedFrom reports whether digits are a long stored ID after a trip through a floating-point number.
func roundedFrom(digits, stored string) bool {
	digits = strings.TrimLeft(digits, "0")
	stored = strings.TrimLeft(stored, "0")
	if !allDigits(stored) || len(digits) != len(stored) || digits == stored {
		return false
	}
	nearest, err := strconv.ParseFloat(stored, 64)
	if err == nil && digits == strconv.FormatFloat(nearest, 'f', 0, 64) {
		return true
	}
	kept := len(strings.TrimRight(digits, "0"))
	tooLongToKeep := len(digits) > excelDigits && kept <= floatDigits
	tooLongToShow := len(digits) >= 2*shownDigits && kept <= shownDigits
	if kept == len(digits) || !tooLongToKeep && !tooLongToShow {
		return false
	}
	gap, _ := new(big.Int).SetString(digits[:kept], 10)
	head, _ := new(big.Int).SetString(stored[:kept], 10)
	gap.Sub(gap, head)
	return gap.Sign() == 0 || gap.Cmp(big.NewInt(1)) == 0 // rounded down, or up
}
