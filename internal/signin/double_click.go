package signin

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/secret"
)

// Without script, a double click sends a code twice with the same cookie, and the browser may drop the first answer,
// which holds the renewed cookie. So the renewed cookie is a keyed hash of the click. The same click again comes to the
// same cookie, finds the session by it, and is answered from the receipt that the first one left there.

const (
	renewalPurpose secret.Purpose = "renewed cookie"
	// maxRepeats is how many more clicks are heard, right or wrong, so that an old cookie buys no run of guesses.
	maxRepeats = 3
)

// click is an answer as one browser sent it.
type click struct {
	browser Browser
	typed   string
}

// cookie is the session's cookie once this click has passed a step.
func (c click) cookie(tx *account.Transaction) secret.Token {
	hash := tx.Keys.Hash(renewalPurpose, string(c.browser.Session), string(c.browser.ID), c.typed)
	return secret.Token(base64.RawURLEncoding.EncodeToString(hash))
}

// receipt is how a click was answered. It is kept in place of the session's twin cookie, which must not outlast a step.
type receipt struct {
	Step    Step       `json:"step"`
	Detour  Detour     `json:"detour"`
	Arrived bool       `json:"arrived"`
	Until   db.Instant `json:"until"`
}

// renew follows a step that this click has passed, so that a cookie seen before the step is worth nothing after it.
func (c click) renew(live liveSession, result *Result) {
	tx := live.second.Tx
	result.Token = c.cookie(tx)
	kept, err := json.Marshal(receipt{result.Step, result.Detour, result.Arrived, tx.Now.Add(account.ClickLife)})
	tx.DB.Fail(err)
	live.session.TokenHash = result.Token.Digest()
	live.session.TwinHash = kept
	if c.browser.Session != "" {
		c.count(tx)
	}
	c.remember(tx, live.User, result)
}

func (c click) remember(tx *account.Transaction, user *account.User, result *Result) {
	if result.Arrived && user != nil {
		result.Known = tx.RememberBrowser(user, c.browser.Known, result.Token)
	}
}

// repeat answers a click that has just passed a step as it was answered then. For any other the result has no token.
func (c click) repeat(tx *account.Transaction) Result {
	token := c.cookie(tx)
	session := tx.DB.SessionByToken(token.Digest())
	var kept receipt
	if session == nil || session.Ended != "" || json.Unmarshal(session.TwinHash, &kept) != nil || tx.Now >= kept.Until {
		return Result{}
	}
	result := Result{Token: token, Step: kept.Step, Detour: kept.Detour, Arrived: kept.Arrived, Repeated: true}
	c.remember(tx, tx.DB.User(session.UserID), &result)
	return result
}

// orRepeat passes on what became of a click, unless its cookie was unknown because this very click has just renewed it.
func (s *Service) orRepeat(ctx context.Context, c click, result Result, answer error) (Result, error) {
	ended, ok := errors.AsType[*EndedError](answer)
	if !ok || ended.Reason != "" || c.browser.Session == "" {
		return result, answer
	}
	err := s.Accounts.CommitEvenIfRefused(ctx, account.Visitor(c.browser.Address), func(tx *account.Transaction) error {
		result = Result{}
		if c.mayRepeat(tx) {
			result = c.repeat(tx)
		}
		return nil
	})
	if err == nil && result.Token == "" {
		return Result{}, answer
	}
	return result, err
}

func (c click) tally() string { return fmt.Sprintf("clicks %x", c.browser.Session.Digest()) }

// count adds this click to those that have come with its cookie.
func (c click) count(tx *account.Transaction) int {
	return tx.DB.AddToTally(c.tally(), tx.Now, tx.Now.Add(account.ClickLife))
}

// mayRepeat counts only for a cookie that has just passed a step, so that a made-up one stores nothing.
func (c click) mayRepeat(tx *account.Transaction) bool {
	return tx.DB.Tally(c.tally(), tx.Now) > 0 && c.count(tx) <= 1+maxRepeats
}
