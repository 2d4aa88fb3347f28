package account_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

const homeEmail = "jo@home.example"

func askPersonal(w *fixture.World, oprid, email string) error {
	user := w.User(oprid)
	return w.Try(func(tx *account.Transaction) error { return tx.AskPersonalEmail(user, email) })
}

func TestWhatMayBeAPersonalAddress(t *testing.T) {
	w := fixture.New(t)
	w.AddUser("JDOE")
	kit.OK(t, askPersonal(w, "JDOE", " "+homeEmail+"\u200b"))
	kit.OK(t, w.Accounts.ConfirmPersonalEmail(t.Context(), address, w.Link("JDOE", mail.PersonalEmailAsked)))
	kit.Equal(t, "address", w.User("JDOE").PersonalEmail, homeEmail)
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
		kit.Fails(t, askPersonal(w, "JDOE", typed), refusal)
	}
	kit.Equal(t, "links", len(w.Notices("JDOE", mail.PersonalEmailAsked)), 1)
}

func TestWhatVoidsAPersonalLink(t *testing.T) {
	type rule = func(*account.Transaction, *account.User)
	in := func(act rule) func(*fixture.World) {
		return func(w *fixture.World) {
			user := w.User("JDOE")
			w.Write(func(tx *account.Transaction) { act(tx, user) })
		}
	}
	for name, void := range map[string]func(*fixture.World){
		"a day":           func(w *fixture.World) { w.Wait(24 * time.Hour) },
		"a newer request": func(w *fixture.World) { kit.OK(w.T, askPersonal(w, "JDOE", "new@home.example")) },
		"cancelling":      in((*account.Transaction).CancelPersonalEmail),
		"removing":        in((*account.Transaction).RemovePersonalEmail),
		"a recovery":      in((*account.Transaction).Recovered),
		"a report": func(w *fixture.World) {
			in(func(tx *account.Transaction, user *account.User) { tx.Announce(mail.MethodAdded, user, "") })(w)
			kit.OK(w.T, w.Accounts.Report(w.T.Context(), address, w.Link("JDOE", mail.MethodAdded)))
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := fixture.New(t)
			w.AddUser("JDOE")
			kit.OK(t, askPersonal(w, "JDOE", homeEmail))
			notice := w.Notices("JDOE", mail.PersonalEmailAsked)[0]
			link := w.Link("JDOE", mail.PersonalEmailAsked)
			void(w)
			send, err := w.Accounts.Review(t.Context(), &notice)
			kit.OK(t, err)
			kit.Equal(t, "sent", send, false)
			kit.Is(t, "the link", w.Accounts.ConfirmPersonalEmail(t.Context(), address, link), account.ErrDeadLink)
			kit.Equal(t, "address", w.User("JDOE").PersonalEmail, "")
		})
	}
}

func TestPersonalLinksAreLimited(t *testing.T) {
	w := fixture.New(t)
	w.AddUser("JDOE")
	w.AddUser("OTHER")
	for range 5 {
		w.Wait(time.Minute)
		kit.OK(t, askPersonal(w, "JDOE", homeEmail))
		kit.OK(t, askPersonal(w, "JDOE", homeEmail))
	}
	kit.Equal(t, "links after five double clicks", len(w.Notices("JDOE", mail.PersonalEmailAsked)), 5)
	kit.Fails(t, askPersonal(w, "JDOE", "new@home.example"), "five a day")
	kit.Fails(t, askPersonal(w, "OTHER", "JO@home.example"), "five a day")
	for i := range 5 {
		kit.OK(t, askPersonal(w, "OTHER", fmt.Sprint(i, "@home.example")))
	}
	w.Wait(24 * time.Hour)
	kit.OK(t, askPersonal(w, "JDOE", homeEmail))
}

func TestAPersonalAddressIsNeverSentAWayIn(t *testing.T) {
	for name, work := range map[string]string{"with a work address": "jdoe@agency.example", "without": ""} {
		t.Run(name, func(t *testing.T) {
			w := fixture.New(t)
			w.AddUser("JDOE", func(p *account.Profile) { p.Email = work })
			kit.OK(t, askPersonal(w, "JDOE", homeEmail))
			link := w.Link("JDOE", mail.PersonalEmailAsked)
			kit.Is(t, "as a password link", opensPasswordPage(w, link), account.ErrDeadLink)
			kit.OK(t, w.Accounts.ConfirmPersonalEmail(t.Context(), address, link))
			report := w.Link("JDOE", mail.PersonalEmailChanged)
			kit.Is(
				t,
				"a report",
				w.Accounts.ConfirmPersonalEmail(t.Context(), address, report),
				account.ErrDeadLink,
			)

			kit.Equal(t, "invited", invite(w) == nil, work != "")
			giveMethod(w, "JDOE")
			kit.OK(t, w.Accounts.RequestReset(t.Context(), address, "JDOE"))
			for _, topic := range []mail.Topic{mail.Invited, mail.ResetRequested} {
				var to string
				for _, notice := range w.Notices("JDOE", topic) {
					to += notice.To
				}
				kit.Equal(t, string(topic), to, work)
			}
		})
	}
}
