package factor

import (
	"math"
	"regexp"
	"testing"
	"time"
	"unicode"

	"empowhr-mfa/internal/policy"
)

// RFC 6238, appendix B, for SHA-1. Its codes have eight digits, of which ours are the last six.
func TestRFC6238Vectors(t *testing.T) {
	key := []byte("12345678901234567890")
	for at, code := range map[int64]string{
		59: "94287082", 1111111109: "07081804", 1111111111: "14050471", 1234567890: "89005924",
		2000000000: "69279037", 20000000000: "65353130",
	} {
		step, ok := matchStep(key, code[2:], time.Unix(at, 0), 0)
		if !ok || step != at/30 {
			t.Errorf("at %d: step %d, %t", at, step, ok)
		}
		if _, ok := matchStep(key, code[2:], time.Unix(at, 0), step); ok {
			t.Errorf("at %d: accepted twice", at)
		}
	}
}

func TestCodesInOtherScripts(t *testing.T) {
	for _, typed := range []string{
		"012789", "012 789", "012-789", "０１２７８９", "٠١٢٧٨٩",
		"۰۱۲۷۸۹", "०१२७८९", "𝟘𝟙𝟚𝟟𝟠𝟡", "\u200f012\u2212789\ufeff",
	} {
		code, ok := ParseCode(typed)
		if !ok || code != "012789" {
			t.Errorf("%q: got %q, %t", typed, code, ok)
		}
	}
}

func TestRecoveryCodesCarry64Bits(t *testing.T) {
	seen := map[rune]bool{}
	for range 200 {
		for _, r := range newRecoveryCode() {
			seen[r] = true
		}
	}
	bits := policy.RecoveryCodeLength * math.Log2(float64(len(seen)))
	if bits < 64 {
		t.Errorf("%.1f bits", bits)
	}
	for _, r := range "0O1IL2Z5S8B" {
		if seen[r] {
			t.Errorf("%c has a look-alike", r)
		}
	}
}

func FuzzParseCode(f *testing.F) {
	f.Add("\u202a٠١٢–345")
	f.Add("acef-hjkm-nprt-wxy3")
	six := regexp.MustCompile(`^[0-9]{6}$`)
	sixteen := regexp.MustCompile(`^[A-Z0-9]{16}$`)
	f.Fuzz(func(t *testing.T, typed string) {
		digits := 0
		for _, r := range typed {
			if unicode.IsDigit(r) {
				digits++
			}
		}
		if code, ok := ParseCode(typed); ok && (!six.MatchString(code) || digits != 6) {
			t.Fatalf("%q gave %q", typed, code)
		}
		if code, ok := parseRecoveryCode(typed); ok && !sixteen.MatchString(code) {
			t.Fatalf("%q gave %q", typed, code)
		}
	})
}
