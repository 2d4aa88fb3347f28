package handlers

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
)

// A page's address may name news of what has just happened: a success in ?done=, or else a ?reason=. An address
// outlasts its news, in a reload, a bookmark or the way back from a sign-in. So it carries a ticket, which one browser
// can use once.

const (
	newsPurpose   secret.Purpose = "news ticket"
	newsField                    = "once"
	doneNewerCode                = "newer-code"
	newsLife                     = 2 * time.Minute
)

// news is a page's address with news for this browser, as pairs of name and value.
func (p *portal) news(v *visit, path string, pairs ...string) string {
	address, _ := url.Parse(link(path, pairs...)) // link makes nothing else
	stamp := fmt.Sprint(p.Accounts.Clock().Unix(), "-", string(secret.NewToken())[:8])
	signature := p.sign(newsPurpose, v.newsIn(address.Query(), stamp))
	return address.String() + "&" + newsField + "=" + stamp + "." + signature
}

func (v *visit) newsIn(query url.Values, stamp string) string {
	return strings.Join([]string{string(v.browser.ID), stamp, query.Get("done"), query.Get("reason")}, "\n")
}

// readNews takes from a page's query the news that is not new. Where the reason is why a session ended, it stays true.
func (p *portal) readNews(v *visit) error {
	query := v.form.Values
	reasonIsNews := slices.Contains([]string{essPath, setupPath, strongPath}, v.Path()) && query.Has("reason")
	if v.Request().Method != get || !query.Has("done") && !reasonIsNews {
		return nil
	}
	stamp, signature, _ := strings.Cut(query.Get(newsField), ".")
	issued, _, _ := strings.Cut(stamp, "-")
	left := time.Unix(wholeNumber(issued), 0).Add(newsLife).Sub(p.Accounts.Clock())
	if left > 0 && p.signed(signature, newsPurpose, v.newsIn(query, stamp)) &&
		p.Accounts.FirstUse(v.ctx(), stamp, newsLife) {
		v.form.Done = doneTexts[query.Get("done")]
		if query.Get("done") == doneNewerCode {
			v.form.Info = "A new code had already been requested, perhaps in another tab, so we sent no other."
		}
		return nil
	}
	query.Del("done")
	if reasonIsNews {
		query.Del("reason")
	}
	return nil
}

// doneTexts word the ?done= that a page is sent to after a success. The address names one and never carries words.
var doneTexts = map[string]string{
	"resent":           "We requested a new code. Your earlier code no longer works.",
	"setup-code-sent":  "A new code is on its way. Only the newest email's code works.",
	"enrolled":         "Two-step authentication is set up.",
	"password-chosen":  "Your password is saved. Sign in with it now.",
	"password-changed": "Your password is changed, and your other browsers are signed out.",
	"method-saved":     "Your new method is set up.",
	"method-renamed":   "The name is saved.",
	"method-removed":   "The method is removed.",
	"default-changed":  "Your default method is changed.",
	"others-ended":     "Your other browsers are signed out.",
	"email-asked":      "A link is on its way to that address. Open it to confirm the address.",
	"email-cancelled":  "The link no longer works.",
	"email-removed":    "Your personal email address is removed.",
	"reset":            "Reset.",
	"reset-password":   "Reset, and the password is removed.",
	"password-removed": "The password is removed.",
	"personal-removed": "The personal address is removed.",
	"contained":        "The account is contained: it is signed out, and held until a full reset.",
	"repeated":         "Done. That was sent twice, and carried out once.",
	"settled":          "The dispute is settled.",
	"renamed":          "The User ID is changed, and the user is signed out.",
	"same-person":      "The account stays its owner's.",
	"reissued":         "The User ID is now a new person's, with nothing of the former holder's.",
	"unlocked":         "Unlocked.",
	"invited":          "The invitation is on its way. It works for " + policy.Span(policy.InvitationLife) + ".",
	"added":            "The user is added.",
	"added-invited":    "The user is added, and their invitation is on its way.",
	"saved":            "Your changes are saved.",
	"disabled":         "The account is disabled and signed out.",
	"enabled":          "The account is enabled.",
	"sessions-ended":   "The user is signed out everywhere.",
	"exempted":         "The exemption is granted.",
	"exemption-ended":  "The exemption is ended.",
}
