package secret

import (
	"bytes"
	"context"
	"errors"
	"testing"
)

func ring(t *testing.T, keys string) *Ring {
	r, err := ParseRing(keys)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestSealedValuesOpenOnlyWholeAndForTheirPurpose(t *testing.T) {
	older := NewKey()
	both := ring(t, NewKey()+", "+older)
	sealed := both.Seal(AtRest, []byte("plain"))
	plain, err := both.Open(AtRest, sealed)
	if err != nil || string(plain) != "plain" {
		t.Fatalf("got %q, %v", plain, err)
	}
	altered := bytes.Clone(sealed)
	altered[len(altered)-1] ^= 1
	for name, open := range map[string]func() ([]byte, error){
		"another purpose": func() ([]byte, error) { return both.Open(PhoneNumber, sealed) },
		"another key":     func() ([]byte, error) { return ring(t, NewKey()).Open(AtRest, sealed) },
		"a retired key":   func() ([]byte, error) { return both.Open(AtRest, ring(t, older).Seal(AtRest, plain)) },
		"altered":         func() ([]byte, error) { return both.Open(AtRest, altered) },
		"cut short":       func() ([]byte, error) { return both.Open(AtRest, sealed[:10]) },
	} {
		_, err := open()
		if err == nil {
			t.Errorf("%s: it opened", name)
		}
	}
}

func TestHashesKeepTheirPartsApart(t *testing.T) {
	r := ring(t, NewKey())
	sum := r.Hash(PhoneNumber, "ab", "c")
	if !r.Matches(sum, PhoneNumber, "ab", "c") || r.Matches(sum, PhoneNumber, "a", "bc") ||
		r.Matches(sum, AtRest, "ab", "c") ||
		r.Matches(nil, PhoneNumber) {
		t.Error("a hash matched the wrong parts, or not the right ones")
	}
}

// The first is from the Argon2 reference implementation's tests, and the second from RFC 7914, section 11.
func TestPublishedPasswordHashesVerify(t *testing.T) {
	hasher := NewHasher(Argon2id)
	for stored, password := range map[string]string{
		"$argon2id$v=19$m=65536,t=2,p=1$c29tZXNhbHQ$CTFhFdXPJO1aFaMaO6Mm5c8y7cJHAph8ArZWb2GRPPc": "password",
		"$pbkdf2-sha256$i=1$c2FsdA$VawEblbjCJ/sFpHCJUS2BflBhSFt3gRl5oudV8INrLw":                  "passwd",
	} {
		right, err := hasher.Verify(context.Background(), stored, password)
		wrong, _ := hasher.Verify(context.Background(), stored, password+"x")
		if err != nil || !right || wrong || !hasher.Outdated(stored) {
			t.Errorf("%s: right %t, wrong %t, %v", stored, right, wrong, err)
		}
	}
	malformed := []string{
		"plain",
		"$md5$c2FsdA$c2FsdA",
		"$argon2id$v=19$m=8,t=0,p=0$c2FsdA$c2FsdA",
		"$pbkdf2-sha256$i=1$c2FsdA$",
	}
	for _, stored := range malformed {
		right, _ := hasher.Verify(context.Background(), stored, "plain")
		if right {
			t.Errorf("%s verified", stored)
		}
	}
}

func TestAFullQueueRefusesAtOnceEvenForUnknownUsers(t *testing.T) {
	hasher := NewHasher(Argon2id)
	for range cap(hasher.admitted) {
		hasher.admitted <- struct{}{}
	}
	_, err := hasher.Verify(context.Background(), "", "x")
	if !errors.Is(err, ErrBusy) {
		t.Errorf("got %v", err)
	}
}
