package signin

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/secret"
)

const (
	receiptPurpose secret.Purpose = "passed step"
	twinPurpose    secret.Purpose = "twin cookie"

	// maxRepeats is how many more clicks are heard, right or wrong, so that an old cookie buys no run of guesses.
	maxRepeats = 3
)

// outcomes are the ways in which a right code can turn out.
var outcomes = []Result{
	{Step: StepNone, Arrived: true},
	{Step: StepNone, Arrived: true, Detour: DetourReplace},
	{Step: StepNone, Arrived: true, Detour: DetourMove},
	{Step: StepNone, Arrived: true, Detour: DetourBackup},
	{Step: StepNone},
	{Step: StepNone, Detour: DetourChanged},
	{Step: StepChoose},
}

// click is a code as one browser sent it. Without script, a double click sends it twice with the same cookie, and the
// browser may drop the first answer, which holds the renewed one.
type click struct {
	browser Browser
	typed   string
}

// period numbers the spans of account.DoubleClick. A click can be repeated in its own and the next.
func period(tx *account.Transaction) int64 {
	return tx.Now.Time().UnixMilli() / account.DoubleClick.Milliseconds()
}

func (c click) describe(period int64, outcome Result) string {
	return fmt.Sprintf("%q %q %q %d %d %d %t",
		c.browser.Session, c.browser.ID, c.typed, period, outcome.Step, outcome.Detour, outcome.Arrived)
}

// keepReceipt lets the same click find the session again. The receipt is no cookie's digest, so it opens nothing.
func (c click) keepReceipt(live liveSession, outcome Result) {
	tx := live.second.Tx
	live.session.TwinHash = tx.Keys.Hash(receiptPurpose, c.describe(period(tx), outcome))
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

func (c click) mayRepeat(tx *account.Transaction) bool {
	for n := range maxRepeats {
		if tx.FirstSighting(fmt.Sprintf("repeat %d %x", n, c.browser.Session.Digest())) {
			return true
		}
	}
	return false
}

// repeat gives the session a second cookie, the same for every repeat, since the browser may keep any of the answers.
func (c click) repeat(tx *account.Transaction) Result {
	for _, when := range []int64{period(tx), period(tx) - 1} {
		for _, outcome := range outcomes {
			first := c.describe(when, outcome)
			outcome.Token = secret.Token(base64.RawURLEncoding.EncodeToString(tx.Keys.Hash(twinPurpose, first)))
			session := tx.DB.SessionByToken(tx.Keys.Hash(receiptPurpose, first))
			if session == nil {
				session = tx.DB.SessionByToken(outcome.Token.Digest())
			}
			if session == nil || session.Ended != "" {
				continue
			}
			session.TwinHash = outcome.Token.Digest()
			tx.DB.SaveSession(session)
			outcome.Repeated = true
			return outcome
		}
	}
	return Result{}
}
