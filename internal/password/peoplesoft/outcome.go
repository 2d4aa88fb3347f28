package peoplesoft

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"

	"empowhr-mfa/internal/password"
)

const wrongPasswordCode = "105"

// Oracle documents the names of these pages but not their markup.
var (
	expiredMark = regexp.MustCompile(`(?i)passwordexpired\.html|EXPIRE_CHANGE_PSWD|password has expired`)
	warningMark = regexp.MustCompile(`(?i)passwordwarning\.html|password will expire`)
)

var (
	codeInQuery = regexp.MustCompile(`(?i)(?:^|[&;])errorCode=([^&;]+)`)
	plainCode   = regexp.MustCompile(`^\d{1,4}$`)
)

// errorCode returns only a short number as it came, since it goes in the log. The address may be nil.
func errorCode(address *url.URL) string {
	if address == nil {
		return ""
	}
	found := codeInQuery.FindStringSubmatch(address.RawQuery)
	switch {
	case found == nil:
		return ""
	case !plainCode.MatchString(found[1]):
		return "(not a number)"
	}
	return found[1]
}

// outcome is what came of posting a password.
type outcome struct {
	// postSetToken is of the post's own answer. A later page could be another site's, signing on its guest.
	postSetToken bool
	hasToken     bool
	last         page
}

func (o outcome) read() (password.Answer, error) {
	code := errorCode(o.last.next)
	_, formAgain := findForm(o.last)
	switch {
	case code == wrongPasswordCode:
		return because(password.Wrong, "the post led to errorCode=105: a wrong password, or an ID that PeopleSoft "+
			"has locked or does not know")
	case code != "":
		return password.Answer{}, fmt.Errorf("the post led to errorCode=%s, and only 105 means a wrong password: "+
			"see PeopleSoft's web and application server logs", code)
	case o.last.status != http.StatusOK:
		return password.Answer{}, fmt.Errorf(
			"the post led to status %d: see PeopleSoft's web server log",
			o.last.status,
		)
	case formAgain && !o.postSetToken && !o.hasToken:
		return because(password.Wrong, "the post led to the sign-on form again, with no PS_TOKEN")
	case !o.postSetToken && o.hasToken:
		return password.Answer{}, errors.New("PS_TOKEN came from a later page, not from the post: check that the " +
			"site does not redirect to one with public access")
	case !o.postSetToken:
		return password.Answer{}, errors.New("the post led to a page with no PS_TOKEN, error code or sign-on form: " +
			"sign on to the site in a browser to see it")
	case formAgain || !o.hasToken:
		return password.Answer{}, errors.New("the post set PS_TOKEN, but the session did not hold: check that the " +
			"web profile's authentication domain covers the host in MFA_PEOPLESOFT_SIGNON_URL")
	}
	return o.readSignedOn()
}

func (o outcome) readSignedOn() (password.Answer, error) {
	const signedOn = "the post set a new PS_TOKEN and led to no error code"
	shown := o.last.address.Path + " " + o.last.body
	// The warning is looked for first, since it may link to the same change page.
	if warningMark.MatchString(shown) {
		return because(password.Expiring, signedOn+"; the page warns that the password will expire")
	}
	mark := expiredMark.FindString(shown)
	if mark != "" {
		// PeopleSoft confines this session to its change page, but would not confine one that the gateway signs on.
		return because(password.MustChange, fmt.Sprintf("%s; the page has %q", signedOn, mark))
	}
	return because(password.Right, signedOn)
}

func because(verdict password.Verdict, why string) (password.Answer, error) {
	return password.Answer{Verdict: verdict, Why: why}, nil
}
