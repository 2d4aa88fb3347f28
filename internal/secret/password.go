package secret

import (
	"context"
	"crypto/fips140"
	"crypto/pbkdf2"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"runtime"
	"strings"

	"golang.org/x/crypto/argon2"
)

// HashQueue is how many passwords may wait for a core. The next is refused at once with ErrBusy.
const HashQueue = 256

const (
	saltBytes = 16
	sumBytes  = 32

	argon2Form = "$argon2id$v=19$m=%d,t=%d,p=%d"
	pbkdf2Form = "$pbkdf2-sha256$i=%d"
)

// ErrBusy means the hashing queue is full.
var ErrBusy = errors.New("too many passwords are waiting to be checked")

// Scheme is a password hash function with its cost: the part of a PHC string before the salt.
type Scheme string

// The schemes new hashes use.
const (
	Argon2id Scheme = "$argon2id$v=19$m=19456,t=2,p=1"
	PBKDF2   Scheme = "$pbkdf2-sha256$i=600000"
)

// DefaultScheme is Argon2id, or PBKDF2 where FIPS 140 mode rules Argon2id out.
func DefaultScheme() Scheme {
	if fips140.Enabled() {
		return PBKDF2
	}
	return Argon2id
}

// Hasher hashes passwords one to a core, since each takes 19 MiB and more at once would finish no sooner.
type Hasher struct {
	scheme   Scheme
	admitted chan struct{}
	running  chan struct{}
}

// NewHasher makes new hashes with the scheme.
func NewHasher(scheme Scheme) *Hasher {
	cores := runtime.GOMAXPROCS(0)
	return &Hasher{scheme: scheme, admitted: make(chan struct{}, cores+HashQueue), running: make(chan struct{}, cores)}
}

// Hash returns a PHC string: scheme, cost, salt and sum.
func (h *Hasher) Hash(ctx context.Context, password string) (string, error) {
	salt := Random(saltBytes)
	sum, err := h.run(ctx, h.scheme, password, salt)
	if err != nil {
		return "", err
	}
	b64 := base64.RawStdEncoding.EncodeToString
	return string(h.scheme) + "$" + b64(salt) + "$" + b64(sum), nil
}

// Verify checks a password. With no stored hash it does the same work and says no, so timing reveals no account.
func (h *Hasher) Verify(ctx context.Context, stored, password string) (bool, error) {
	if stored == "" {
		_, err := h.run(ctx, h.scheme, password, make([]byte, saltBytes))
		return false, err
	}
	parts := strings.Split(stored, "$")
	n := len(parts) - 2
	if n < 1 {
		return false, errors.New("stored password hash is malformed")
	}
	salt, saltErr := base64.RawStdEncoding.DecodeString(parts[n])
	want, sumErr := base64.RawStdEncoding.DecodeString(parts[n+1])
	if err := errors.Join(saltErr, sumErr); err != nil {
		return false, fmt.Errorf("stored password hash is malformed: %w", err)
	}
	got, err := h.run(ctx, Scheme(strings.Join(parts[:n], "$")), password, salt)
	return err == nil && subtle.ConstantTimeCompare(got, want) == 1, err
}

// Outdated reports whether a stored hash has another scheme or cost than new ones get.
func (h *Hasher) Outdated(stored string) bool {
	return !strings.HasPrefix(stored, string(h.scheme)+"$")
}

func (h *Hasher) run(ctx context.Context, scheme Scheme, password string, salt []byte) ([]byte, error) {
	select {
	case h.admitted <- struct{}{}:
		defer func() { <-h.admitted }()
	default:
		return nil, ErrBusy
	}
	select {
	case h.running <- struct{}{}:
		defer func() { <-h.running }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	return scheme.sum(password, salt)
}

func (s Scheme) sum(password string, salt []byte) ([]byte, error) {
	var memory, passes uint32
	var lanes uint8
	_, err := fmt.Sscanf(string(s), argon2Form, &memory, &passes, &lanes)
	if err == nil && passes > 0 && lanes > 0 {
		return argon2.IDKey([]byte(password), salt, passes, memory, lanes, sumBytes), nil
	}
	var rounds int
	_, err = fmt.Sscanf(string(s), pbkdf2Form, &rounds)
	if err == nil && rounds > 0 {
		return pbkdf2.Key(sha256.New, password, salt, rounds, sumBytes)
	}
	return nil, errors.New("stored password hash has an unknown scheme")
}
