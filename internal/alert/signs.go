package alert

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/mail"
)

const sourcePurpose secret.Purpose = "source of an alert"

// signsIn lists what one event shows by itself, or together with what is stored.
func signsIn(tx *account.Transaction, e db.Event) []finding {
	subject := func() *account.User { return tx.HolderAt(e.Subject, e.At) }
	switch topic := mail.Topic(e.Action); {
	case audit.ShowsForgery(tx.DB, tx.Keys, e):
		f := newFinding(Tampering, "", 0, "An event was forged or altered before it joined the audit record.")
		f.latest = sighting{e.Seq, tx.Now} // its own time is the forger's
		return []finding{f}
	case account.GrantsRole(e, account.Admin), topic == mail.Enabled && isAdministrator(subject()):
		return []finding{newAdministrator(e)}
	case topic == mail.MethodAdded, topic == mail.MethodChanged, topic == mail.MethodsReset:
		return sharedPhone(tx, subject(), e)
	case topic == mail.PersonalEmailChanged:
		return sharedMailbox(tx, subject(), e)
	}
	return nil
}

func isAdministrator(user *account.User) bool { return user != nil && user.Role == account.Admin }

func newAdministrator(e db.Event) finding {
	f := newFinding(NewAdmin, fmt.Sprint("row ", e.Seq), 0,
		fmt.Sprintf("%s was made an administrator, or enabled as one, by %s.", e.Subject, e.Actor))
	f.count(sightings{e.Subject: {e.Seq, e.At}}, wasPromoted)
	if isAccount(e.Actor) {
		f.mention(sightings{e.Actor: {e.Seq, e.At}}, promoted)
	}
	return f
}

func sharedPhone(tx *account.Transaction, user *account.User, e db.Event) []finding {
	if user == nil {
		return nil
	}
	for _, m := range tx.DB.Methods(user.ID) {
		if m.NumberHash == nil || m.CreatedAt != e.At {
			continue
		}
		if sharers := enabled(tx.DB.UsersOfNumber(m.NumberHash)); len(sharers) >= manySharers {
			f := newFinding(SharedPhone, "", 0, "The phone "+m.Label+" has been set up on many accounts.")
			return []finding{f.sharedBy(tx, string(tx.Unseal(m.Sealed)), sharers, hasPhone, e)}
		}
	}
	return nil
}

func sharedMailbox(tx *account.Transaction, user *account.User, e db.Event) []finding {
	if user == nil || user.PersonalEmail == "" {
		return nil
	}
	local, domain := mailboxOf(user.PersonalEmail)
	alike := slices.Concat(tx.DB.UsersOfPersonalEmails(local+domain), tx.DB.UsersOfPersonalEmails(local+"+"))
	sharers := slices.DeleteFunc(enabled(alike), func(other account.User) bool {
		_, theirs := mailboxOf(other.PersonalEmail)
		return theirs != domain
	})
	if len(sharers) < manySharers {
		return nil
	}
	f := newFinding(SharedMailbox, "", 0, "One personal email address has been confirmed on many accounts.")
	return []finding{f.sharedBy(tx, local+domain, sharers, hasMailbox, e)}
}

// mailboxOf drops a "+tag", with which one mailbox has any number of addresses. The domain begins with its @.
func mailboxOf(address string) (local, domain string) {
	address = strings.ToLower(address)
	at := strings.LastIndex(address, "@")
	local, _, _ = strings.Cut(address[:at], "+")
	return local, address[at:]
}

func enabled(users []account.User) []account.User {
	return slices.DeleteFunc(users, func(user account.User) bool { return user.Disabled })
}

// sharedBy names the source by its hash under every key, so that it is still known after a rotation.
func (f finding) sharedBy(tx *account.Transaction, what string, sharers []account.User, part Part, e db.Event) finding {
	f.sources = nil
	for _, key := range tx.Keys.IDs() {
		f.sources = append(f.sources, hex.EncodeToString(tx.Keys.LedBy(key).Hash(sourcePurpose, what)))
	}
	for _, user := range sharers {
		f.count(sightings{user.OPRID: {e.Seq, tx.Now}}, part)
	}
	f.latest.at = e.At
	return f
}

// brokenChain reports the first of the broken rows that has had no alert. While one about tampering is open it reports
// none, so that a record altered throughout floods nobody.
func brokenChain(tx *account.Transaction, broken []db.Event) []finding {
	isOpen := func(c db.AlertCount) bool { return c.Kind == Tampering && c.State == Open }
	if len(broken) == 0 || slices.ContainsFunc(tx.DB.CountAlerts(0), isOpen) {
		return nil
	}
	for _, e := range broken {
		f := newFinding(Tampering, fmt.Sprint("row ", e.Seq), 0,
			fmt.Sprintf("Row %d of the audit record was altered, or rows just before it were removed.", e.Seq))
		f.latest = sighting{e.Seq, tx.Now}
		if tx.DB.LastAlert(f.kind, f.sources) == nil {
			return []finding{f}
		}
	}
	return nil
}
