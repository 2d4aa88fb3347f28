package eauth

import (
	"bytes"
	"compress/flate"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"golang.org/x/oauth2"

	"empowhr-mfa/internal/secret"
)

// RequestLife is how long a user may spend at eAuth.
const RequestLife = 15 * time.Minute

const (
	requestPurpose secret.Purpose = "eauth request"

	// maxPackedNext keeps the address of eAuth's page near 2 kB, which servers and proxies all take.
	maxPackedNext = 900
)

// request travels sealed in the state parameter, so that any number of tabs can be at eAuth with one small cookie.
type request struct {
	Nonce       string `json:"n"`
	Verifier    string `json:"v"`
	Started     int64  `json:"t"`
	Cookie      string `json:"c"` // its mark
	FirstCookie bool   `json:"f"` // the browser had none before
	Session     string `json:"s"` // its mark
	StepUp      bool   `json:"u,omitempty"`
	Next        string `json:"-"`
}

func (c *Client) newRequest(b Browser, next string) (request, secret.Token) {
	cookie := secret.NewToken()
	first := len(b.Cookie) != len(cookie)
	if !first {
		cookie = b.Cookie
	}
	return request{
		Nonce:       rand.Text(),
		Verifier:    oauth2.GenerateVerifier(),
		Started:     c.Clock().Unix(),
		Cookie:      mark(cookie),
		FirstCookie: first,
		Session:     mark(b.Session),
		StepUp:      b.StepUp,
		Next:        next,
	}, cookie
}

func (r request) started() time.Time { return time.Unix(r.Started, 0) }

// check accepts only the browser that made the request: otherwise a link could sign someone in as its sender.
func (r request) check(b Browser, now time.Time) error {
	switch {
	case now.Sub(r.started()) >= RequestLife:
		return fmt.Errorf("%w: the request has lapsed", ErrRejected)
	case same(r.Cookie, mark(b.Cookie)):
		return nil
	case r.FirstCookie && b.Cookie != "":
		return ErrOvertaken
	}
	return fmt.Errorf("%w: this browser has no such sign-in under way", ErrRejected)
}

// seal compresses the next page apart from the secrets, so that the state's length says nothing about them.
func (c *Client) seal(r request) (string, error) {
	content, err := json.Marshal(r)
	if err != nil {
		return "", err
	}
	content = slices.Concat(content, []byte("\n"), pack(r.Next))
	return base64.RawURLEncoding.EncodeToString(c.Keys.Seal(requestPurpose, content)), nil
}

func (c *Client) open(state string) (r request, err error) {
	sealed, _ := base64.RawURLEncoding.DecodeString(state) // a damaged state fails to open
	content, err := c.Keys.Open(requestPurpose, sealed)
	if err != nil {
		return r, err
	}
	fields, packed, _ := bytes.Cut(content, []byte("\n"))
	next, _ := io.ReadAll(flate.NewReader(bytes.NewReader(packed))) // none was packed
	r.Next = string(next)
	err = json.Unmarshal(fields, &r)
	return r, err
}

// pack gives nothing for a page that does not fit. PeopleSoft's long addresses repeat themselves, and shrink well.
func pack(next string) []byte {
	if next == "" {
		return nil
	}
	var packed bytes.Buffer
	writer, _ := flate.NewWriter(&packed, flate.DefaultCompression) // the level is valid, and a buffer takes any write
	_, _ = io.WriteString(writer, next)
	_ = writer.Close()
	if packed.Len() > maxPackedNext {
		return nil
	}
	return packed.Bytes()
}

// mark recognizes a cookie without holding it.
func mark(cookie secret.Token) string {
	return base64.RawURLEncoding.EncodeToString(cookie.Digest()[:16])
}

func same(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }
