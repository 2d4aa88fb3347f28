// Package secret holds the keys, and everything done with them: sealing, keyed hashes, tokens and password hashes.
package secret

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"slices"
	"strings"
	"sync"
)

const (
	keyBytes = 32
	idBytes  = 8
)

// Purpose binds a sealed or hashed value to its use, so that one cannot be passed off as another.
type Purpose string

// The purposes that more than one package shares.
const (
	AtRest      Purpose = "stored value" // seals every column named sealed
	PhoneNumber Purpose = "phone number" // hashes every column named number_hash
)

// Ring is the installation's keys. The first one seals, opens, hashes and verifies. The others are retired, and may
// have leaked, so only MatchesAnyKey uses them.
type Ring struct {
	keys []key
	// reordered means that the first key is not the one that was listed first.
	reordered bool
}

type key struct {
	id     []byte
	sealer cipher.AEAD
	// hashers holds HMACs that are ready keyed, since every request to EmpowHR needs some.
	hashers *sync.Pool
}

// hasher keeps room for a message beside its HMAC.
type hasher struct {
	mac  hash.Hash
	room [512]byte
}

// NewKey returns a random key in the form ParseRing reads.
func NewKey() string { return base64.StdEncoding.EncodeToString(Random(keyBytes)) }

// ParseRing reads base64 keys separated by commas or white space, newest first.
func ParseRing(text string) (*Ring, error) {
	ring := &Ring{}
	for i, encoded := range strings.Fields(strings.ReplaceAll(text, ",", " ")) {
		raw, err := base64.StdEncoding.DecodeString(encoded)
		if err != nil || len(raw) != keyBytes {
			return nil, fmt.Errorf("key %d is not %d bytes in base64; "+
				"`openssl rand -base64 32` makes one", i+1, keyBytes)
		}
		k, err := derive(raw)
		if err != nil {
			return nil, err
		}
		ring.keys = append(ring.keys, k)
	}
	if len(ring.keys) == 0 {
		return nil, errors.New("it holds no key")
	}
	return ring, nil
}

func derive(raw []byte) (key, error) {
	material, err := hkdf.Key(sha256.New, raw, nil, "empowhr-mfa keys", idBytes+2*keyBytes)
	if err != nil {
		return key{}, fmt.Errorf("derive keys: %w", err)
	}
	block, err := aes.NewCipher(material[idBytes : idBytes+keyBytes])
	if err != nil {
		return key{}, fmt.Errorf("derive keys: %w", err)
	}
	sealer, err := cipher.NewGCMWithRandomNonce(block)
	if err != nil {
		return key{}, fmt.Errorf("derive keys: %w", err)
	}
	hashers := &sync.Pool{New: func() any { return &hasher{mac: hmac.New(sha256.New, material[idBytes+keyBytes:])} }}
	return key{id: material[:idBytes], sealer: sealer, hashers: hashers}, nil
}

// IDs names the keys, in order. An ID reveals nothing about its key.
func (r *Ring) IDs() []string {
	ids := make([]string, len(r.keys))
	for i, k := range r.keys {
		ids[i] = fmt.Sprintf("%x", k.id)
	}
	return ids
}

// LedBy returns the same keys with the one that has this ID, which must be among them, first.
func (r *Ring) LedBy(id string) *Ring {
	i := slices.Index(r.IDs(), id)
	return &Ring{keys: slices.Concat(r.keys[i:i+1], r.keys[:i], r.keys[i+1:]), reordered: i > 0}
}

// NewerKeyWaits reports whether a key was listed ahead of the one in use.
func (r *Ring) NewerKeyWaits() bool { return r.reordered }

// Seal encrypts with the first key.
func (r *Ring) Seal(purpose Purpose, plain []byte) []byte {
	k := r.keys[0]
	return k.sealer.Seal(slices.Clone(k.id), nil, plain, []byte(purpose))
}

// Open decrypts what the first key sealed for this purpose.
func (r *Ring) Open(purpose Purpose, sealed []byte) ([]byte, error) {
	k := r.keys[0]
	body, ours := bytes.CutPrefix(sealed, k.id)
	if !ours {
		return nil, fmt.Errorf("open sealed %s: it was not sealed with the key in use", purpose)
	}
	plain, err := k.sealer.Open(nil, nil, body, []byte(purpose))
	if err != nil {
		return nil, fmt.Errorf("open sealed %s: %w", purpose, err)
	}
	return plain, nil
}

// Hash is the keyed hash of the parts under the first key.
func (r *Ring) Hash(purpose Purpose, parts ...string) []byte { return r.keys[0].hash(purpose, parts) }

// Matches reports whether the first key made sum from these parts.
func (r *Ring) Matches(sum []byte, purpose Purpose, parts ...string) bool {
	return hmac.Equal(sum, r.Hash(purpose, parts...))
}

// MatchesAnyKey is Matches for a sum that may be from before a rotation. Something under the first key must vouch for
// that sum, or whoever has a retired key could have made it since.
func (r *Ring) MatchesAnyKey(sum []byte, purpose Purpose, parts ...string) bool {
	return slices.ContainsFunc(r.keys, func(k key) bool { return hmac.Equal(sum, k.hash(purpose, parts)) })
}

// hash puts each part's length before it, so that moving text between parts changes the sum.
func (k key) hash(purpose Purpose, parts []string) []byte {
	h := k.hashers.Get().(*hasher)
	defer k.hashers.Put(h)
	message := append(h.room[:0], purpose...)
	for _, part := range parts {
		message = binary.BigEndian.AppendUint64(message, uint64(len(part)))
		message = append(message, part...)
	}
	h.mac.Reset()
	h.mac.Write(message)
	return h.mac.Sum(nil)
}

// Random returns n bytes from the system's secure source.
func Random(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.Read(b) // never fails: crypto/rand ends the program instead
	return b
}

// Token is a random 256-bit bearer value, for a cookie or a link. Only its Digest is stored.
type Token string

// NewToken returns a fresh token.
func NewToken() Token { return Token(base64.RawURLEncoding.EncodeToString(Random(keyBytes))) }

// Digest needs no key: a token has too many bits to be guessed from its hash.
func (t Token) Digest() []byte {
	sum := sha256.Sum256([]byte(t))
	return sum[:]
}
