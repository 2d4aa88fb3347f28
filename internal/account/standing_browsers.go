package account

import (
	"bytes"
	"encoding/base64"
	"slices"
	"strings"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
)

// KnownCookie is OWASP's device cookie: a token for each account that a browser has signed in to, the latest first.
// A token only picks the count that a wrong password goes to. They share one cookie, since a site's proxy may strip no
// more than four of ours.
type KnownCookie string

const (
	knownPurpose secret.Purpose = "known browser"
	// knownTokenBytes keeps a full cookie small enough to ride on a sign-in's redirect.
	knownTokenBytes = 16
	knownSeparator  = "."
)

func (c KnownCookie) tokens() (tokens []secret.Token) {
	for part := range strings.SplitSeq(string(c), knownSeparator) {
		if part != "" && len(tokens) < policy.PeoplePerBrowser {
			tokens = append(tokens, secret.Token(part))
		}
	}
	return tokens
}

// In is the actor, in a browser that has this cookie.
func (a Actor) In(cookie KnownCookie) Actor {
	a.known = cookie
	return a
}

// browsersOf lists the rows that some tokens still have, whichever their accounts.
func (tx *Transaction) browsersOf(tokens []secret.Token) []db.KnownBrowser {
	var hashes [][]byte
	for _, token := range tokens {
		hashes = append(hashes, token.Digest())
	}
	expired := func(b db.KnownBrowser) bool { return b.ExpiresAt <= tx.Now }
	return slices.DeleteFunc(tx.DB.KnownBrowsersByTokens(hashes), expired)
}

func browserFor(user *User, browsers []db.KnownBrowser) *db.KnownBrowser {
	i := slices.IndexFunc(browsers, func(b db.KnownBrowser) bool { return b.UserID == user.ID })
	if i < 0 {
		return nil
	}
	return &browsers[i]
}

// knownBrowser is the actor's, or nil if the account does not know it.
func (tx *Transaction) knownBrowser(user *User) *db.KnownBrowser {
	return browserFor(user, tx.browsersOf(tx.Actor.known.tokens()))
}

// RememberBrowser follows a completed sign-in, and returns the browser's new cookie. The account's token in it is
// replaced, which voids any copy, and its count stays. The token comes from the session's cookie, so that both clicks
// of a double click get the same.
func (tx *Transaction) RememberBrowser(user *User, cookie KnownCookie, session secret.Token) KnownCookie {
	hash := tx.Keys.Hash(knownPurpose, string(session))
	fresh := secret.Token(base64.RawURLEncoding.EncodeToString(hash[:knownTokenBytes]))
	held := cookie.tokens()
	browsers := tx.browsersOf(append(held, fresh))
	kept := []string{string(fresh)}
	for _, token := range held {
		anothers := slices.ContainsFunc(browsers, func(b db.KnownBrowser) bool {
			return b.UserID != user.ID && bytes.Equal(b.TokenHash, token.Digest())
		})
		if anothers && len(kept) < policy.PeoplePerBrowser {
			kept = append(kept, string(token))
		}
	}
	hasFresh := func(b db.KnownBrowser) bool { return bytes.Equal(b.TokenHash, fresh.Digest()) }
	if !slices.ContainsFunc(browsers, hasFresh) {
		browser := browserFor(user, browsers)
		if browser == nil {
			browser = tx.placeForBrowser(user)
		}
		browser.TokenHash = fresh.Digest()
		browser.ExpiresAt = tx.Now.Add(policy.KnownBrowserLife)
		tx.DB.SaveKnownBrowser(browser)
	}
	return KnownCookie(strings.Join(kept, knownSeparator))
}

// placeForBrowser gives an account only so many counts. Past that, a new browser takes the place of the one longest
// unused, count and lock included, so that signing in again and again without a password buys no more guesses at it.
func (tx *Transaction) placeForBrowser(user *User) *db.KnownBrowser {
	all := tx.DB.KnownBrowsers(user.ID, tx.Now)
	if len(all) < policy.KnownBrowsers {
		return &db.KnownBrowser{UserID: user.ID}
	}
	return &all[0]
}

func (tx *Transaction) forgetBrowsers(user *User) { tx.DB.RemoveKnownBrowsers(user.ID, 0) }

// forgetOtherBrowsers keeps the actor's.
func (tx *Transaction) forgetOtherBrowsers(user *User) {
	var own int64
	if browser := tx.knownBrowser(user); browser != nil {
		own = browser.ID
	}
	tx.DB.RemoveKnownBrowsers(user.ID, own)
}
