package account_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/ruletest"
	"empowhr-mfa/internal/testkit"
	"empowhr-mfa/mail"
)

const homeEmail = "jo@home.example"

func askPersonal(w *ruletest.World, oprid, email string) error {
	user := w.User(oprid)
	return w.Try(func(tx *account.Transaction) error { return tx.AskPersonalEmail(user, email) })
}

func TestWhatMayBeAPersonalAddress(t *testing.T) {
	w := ruletest.New(t)
	w.AddUser("JDOE")
	testkit.OK(t, askPersonal(w, "JDOE", " "+homeEmail+"\u200b"))
	testkit.OK(t, w.Accounts.ConfirmPersonalEmail(t.Context(), address, w.Link("JDOE", mail.PersonalEmailAsked)))
	testkit.Equal(t, "address", w.User("JDOE").PersonalEmail, homeEmail)
	for typed, refusal := range map[string]string{
		"":                                 "Enter one email address",
		"jo@home":                          "Enter one email address",
		"a@home.example, b@home.example":   "Enter one email address",
		"a@home.example\r\nBcc: b@example": "Enter one email address",
		"j\uFFFD@home.example":             "damaged",
		strings.Repeat("a", 255):           "255 characters long",
		"JDoe@Agency.example":              "your work address",
		"JO@home.example":                  "already your personal address",
	} {
		testkit.Fails(t, askPersonal(w, "JDOE", typed), refusal)
	}
	testkit.Equal(t, "links", len(w.Notices("JDOE", mail.PersonalEmailAsked)), 1)
}

func TestWhatVoidsAPersonalLink(t *testing.T) {
	type rule = func(*account.Transaction, *account.User)
	in := func(act rule) func(*ruletest.World) {
		return func(w *ruletest.World) {
			user := w.User("JDOE")
			w.Write(func(tx *account.Transaction) { act(tx, user) })
		}
	}
	for name, void := range map[string]func(*ruletest.World){
		"a day":           func(w *ruletest.World) { w.Wait(24 * time.Hour) },
		"a newer request": func(w *ruletest.World) { testkit.OK(w.T, askPersonal(w, "JDOE", "new@home.example")) },
		"cancelling":      in((*account.Transaction).CancelPersonalEmail),
		"removing":        in((*account.Transaction).RemovePersonalEmail),
		"a recovery":      in((*account.Transaction).Recovered),
		"a report": func(w *ruletest.World) {
			in(func(tx *account.Transaction, user *account.User) { tx.Announce(mail.MethodAdded, user, "") })(w)
			testkit.OK(w.T, w.Accounts.Report(w.T.Context(), address, w.Link("JDOE", mail.MethodAdded)))
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := ruletest.New(t)
			w.AddUser("JDOE")
			testkit.OK(t, askPersonal(w, "JDOE", homeEmail))
			notice := w.Notices("JDOE", mail.PersonalEmailAsked)[0]
			link := w.Link("JDOE", mail.PersonalEmailAsked)
			void(w)
			send, err := w.Accounts.Review(t.Context(), &notice)
			testkit.OK(t, err)
			testkit.Equal(t, "sent", send, false)
			testkit.Is(t, "the link", w.Accounts.ConfirmPersonalEmail(t.Context(), address, link), account.ErrDeadLink)
			testkit.Equal(t, "address", w.User("JDOE").PersonalEmail, "")
		})
	}
}

func TestPersonalLinksAreLimited(t *testing.T) {
	w := ruletest.New(t)
	w.AddUser("JDOE")
	w.AddUser("OTHER")
	for range 5 {
		w.Wait(time.Minute)
		testkit.OK(t, askPersonal(w, "JDOE", homeEmail))
		testkit.OK(t, askPersonal(w, "JDOE", homeEmail))
	}
	testkit.Equal(t, "links after five double clicks", len(w.Notices("JDOE", mail.PersonalEmailAsked)), 5)
	testkit.Fails(t, askPersonal(w, "JDOE", "new@home.example"), "five a day")
	testkit.Fails(t, askPersonal(w, "OTHER", "JO@home.example"), "five a day")
	for i := range 5 {
		testkit.OK(t, askPersonal(w, "OTHER", fmt.Sprint(i, "@home.example")))
	}
	w.Wait(24 * time.Hour)
	testkit.OK(t, askPersonal(w, "JDOE", homeEmail))
}

func TestAPersonalAddressIsNeverSentAWayIn(t *testing.T) {
	for name, work := range map[string]string{"with a work address": "jdoe@agency.example", "without": ""} {
		t.Run(name, func(t *testing.T) {
			w := ruletest.New(t)
			w.AddUser("JDOE", func(p *account.Profile) { p.Email = work })
			testkit.OK(t, askPersonal(w, "JDOE", homeEmail))
			link := w.Link("JDOE", mail.PersonalEmailAsked)
			testkit.Is(t, "as a password link", opensPasswordPage(w, link), account.ErrDeadLink)
			testkit.OK(t, w.Accounts.ConfirmPersonalEmail(t.Context(), address, link))
			report := w.Link("JDOE", mail.PersonalEmailChanged)
			testkit.Is(
				t,
				"a report",
				w.Accounts.ConfirmPersonalEmail(t.Context(), address, report),
				account.ErrDeadLink,
			)

			testkit.Equal(t, "invited", invite(w) == nil, work != "")
			giveMethod(w, "JDOE")
			testkit.OK(t, w.Accounts.RequestReset(t.Context(), address, "JDOE"))
			for _, topic := range []mail.Topic{mail.Invited, mail.ResetRequested} {
				var to string
				for _, notice := range w.Notices("JDOE", topic) {
					to += notice.To
				}
				testkit.Equal(t, string(topic), to, work)
			}
		})
	}
}
