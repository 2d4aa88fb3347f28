package handlers

import (
	"encoding/base64"
	"fmt"
	"strings"
	"time"

	"empowhr-mfa/internal/secret"
)

const (
	csrfPurpose   secret.Purpose = "form token"
	issuedPurpose secret.Purpose = "browser cookie issued"

	// openedTogether is how far apart the answers to tabs that were opened at once may be.
	openedTogether = 30 * time.Second
)

// checkFormToken wants both the browser's own word that a post is from this site, where it gives one, and the token.
func (p *portal) checkFormToken(v *visit) error {
	if v.Request().Method != post {
		return nil
	}
	if err := p.origins.Check(v.Request()); err != nil {
		return errForgedForm
	}
	own, stamp, _ := strings.Cut(v.value("csrf"), ".")
	if v.browser.ID == "" {
		return errForgedForm
	}
	if p.signed(own, csrfPurpose, string(v.browser.ID)) || p.fromTabOpenedTogether(v, stamp) {
		return nil
	}
	return errForgedForm
}

// fromTabOpenedTogether accepts the token of a cookie that another tab's replaced: tabs opened at once with no cookie
// are each given one, and the browser keeps the last. That token is not this cookie's, so it counts only before
// sign-in, and only where the browser itself says that the post is from this site, which no other site can make it say.
func (p *portal) fromTabOpenedTogether(v *visit, stamp string) bool {
	header := v.Request().Header
	vouched := header.Get("Sec-Fetch-Site") == "same-origin" || header.Get("Origin") == p.PublicURL.String()
	issued, signature, _ := strings.Cut(stamp, ".")
	apart := time.Unix(wholeNumber(issued), 0).Sub(time.Unix(wholeNumber(issuedAt(v.browser.ID)), 0))
	return v.publicForm && vouched && issued != "" && apart.Abs() <= openedTogether &&
		p.signed(signature, issuedPurpose, issued)
}

// formToken gives the browser its cookie, if it has none, and returns the token that goes with it.
func (p *portal) formToken(v *visit) string {
	if v.browser.ID == "" {
		v.browser.ID = secret.Token(fmt.Sprintf("%s.%d", string(secret.NewToken()), p.Accounts.Clock().Unix()))
		v.SetCookie(p.Cookies.Make(browserCookie, string(v.browser.ID)))
	}
	issued := issuedAt(v.browser.ID)
	return p.sign(csrfPurpose, string(v.browser.ID)) + "." + issued + "." + p.sign(issuedPurpose, issued)
}

// issuedAt is the second in which a browser's cookie was made, if it says.
func issuedAt(id secret.Token) string {
	_, issued, _ := strings.Cut(string(id), ".")
	return issued
}

func (p *portal) sign(purpose secret.Purpose, text string) string {
	return base64.RawURLEncoding.EncodeToString(p.Accounts.Keys.Hash(purpose, text))
}

func (p *portal) signed(signature string, purpose secret.Purpose, text string) bool {
	hash, _ := base64.RawURLEncoding.DecodeString(signature) // a damaged one does not match
	return p.Accounts.Keys.Matches(hash, purpose, text)
}
