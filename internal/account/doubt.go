package account

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

// Agencies give a leaver's User ID to someone else. A change that suggests so puts the account in doubt: it is closed,
// and emails nobody, until an administrator says whose it is.

// anotherPerson is the rule. A new surname alone is a marriage, a new employee ID alone is a correction, and neither is
// a rehire. A first employee ID often comes with another spelling of a typed name, so that takes a new address too.
// Only two equal employee IDs vouch for a name that has nothing in common with the old one.
func anotherPerson(was, now Profile) bool {
	if was.EmplID == "" || now.EmplID == "" {
		firstID := now.EmplID != "" && was.Email != "" && !SameAddress(was.Email, now.Email)
		return newName(was, now) && (was.Disabled || firstID || !shareAWord(was.Name, now.Name))
	}
	return !SameEmplID(was.EmplID, now.EmplID) && (was.Disabled || newName(was, now))
}

// SameEmplID overlooks case, and the leading zeros that spreadsheets drop.
func SameEmplID(a, b string) bool {
	return strings.EqualFold(strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0"))
}

// newName overlooks order, accents and initials. A name that is only the User ID stands in for one that is not known.
func newName(was, now Profile) bool {
	return was.Name != was.OPRID && !slices.Equal(wholeWords(was.Name), wholeWords(now.Name))
}

// wholeWords is a name's words in order, without its initials.
func wholeWords(name string) []string {
	return distinct(slices.DeleteFunc(nameWords(name), func(word string) bool { return len(word) == 1 }))
}

// nameFillers are the titles, suffixes and particles of three letters, which two strangers' names often share.
var nameFillers = strings.Fields("mrs iii cpa ctr dvm esq mba mph phd pmp bin das del den der dos ibn las los van von")

// shareAWord counts a filler or a word under three letters only where all the words are the same, as for Bo Li.
func shareAWord(a, b string) bool {
	words, others := ownWords(a), ownWords(b)
	return len(words) > 0 && slices.Equal(words, others) || slices.ContainsFunc(words, func(word string) bool {
		return len(word) >= 3 && slices.Contains(others, word) && !slices.Contains(nameFillers, word)
	})
}

// ownWords leaves out what a directory adds to a name, as in "Smith, Jo (CTR) - FS" or "FS - Jo Smith". Of the parts
// between dashes, the name is the first that has more than one word.
func ownWords(name string) []string {
	parts := dash.Split(bracketed.ReplaceAllString(name, " "), -1)
	first := slices.IndexFunc(parts, func(part string) bool { return len(nameWords(part)) > 1 })
	return wholeWords(parts[max(first, 0)])
}

var (
	bracketed = regexp.MustCompile(`\(.*?\)|\[.*?\]`)
	// dash does not match the hyphen within Garcia-Lopez.
	dash = regexp.MustCompile(`\s\p{Pd}|\p{Pd}\s|—`)
)

// formerOf is who an account was before its latest changes, so that one person's details cannot become another's a
// column at a time. It is the zero value once the changes have stood for a while, unless they were made to a leaver.
// Only the name and employee ID reach back so far: whatever else an account had before a doubt was its holder's own.
func formerOf(user *User, now db.Instant) db.Former {
	former := user.Former
	if user.InDoubt {
		return former
	}
	unproven := user.Disabled && former.Disabled || user.EmplID == "" && former.EmplID != ""
	if !unproven && now.Sub(former.At) >= policy.IdentityWindow {
		return db.Former{}
	}
	p := user.Profile
	p.Name, p.EmplID, p.Disabled = former.Name, former.EmplID, former.Disabled
	former.Profile = p
	return former
}

// weigh works out what a new profile makes of an account's former one, and whether the account is then in doubt.
func weigh(user *User, p Profile, now db.Instant) (former db.Former, doubt bool) {
	old := user.Profile
	former = formerOf(user, now)
	enables := old.Disabled && !p.Disabled
	if p.Name == old.Name && p.EmplID == old.EmplID && !enables {
		return former, user.InDoubt
	}
	if former.At == 0 {
		former = db.Former{Profile: old, At: now}
	}
	if enables || newName(old, p) || !SameEmplID(old.EmplID, p.EmplID) {
		former.At = now
	}
	former.Disabled = former.Disabled || old.Disabled
	doubt = anotherPerson(former.Profile, p) || anotherPerson(old, p)
	// A User ID in place of a name says nothing of who is using the account, so only employee IDs can vouch for them.
	if old.Name == old.OPRID && p.Name != old.Name && hasBeenUsed(user) && !shareAWord(old.Name, p.Name) {
		doubt = doubt || former.EmplID == "" || !SameEmplID(former.EmplID, p.EmplID) ||
			!SameEmplID(old.EmplID, p.EmplID)
	}
	// A slip in a leaver's row that the next roster mends needs no ruling.
	mended := old.Disabled && p.Disabled && p.Name == former.Name && p.EmplID == former.EmplID
	return former, (doubt || user.InDoubt) && !mended
}

// WouldDoubt reports whether the account would be in doubt after a change to this profile.
func (tx *Transaction) WouldDoubt(user *User, p Profile) bool {
	_, doubt := weigh(user, p, tx.Now)
	return doubt
}

// Identify names a person for the audit record and for staff.
func Identify(p Profile) string {
	return fmt.Sprintf("%s, employee ID %s", p.Name, cmp.Or(p.EmplID, "none"))
}

// Doubt closes an account that is about to be given a claimed profile, for a caller that knows the claim to be weaker
// than it looks: one that leaves the employee ID alone does not confirm it.
func (tx *Transaction) Doubt(user *User, claimed Profile) {
	if !user.InDoubt {
		user.Former, _ = weigh(user, claimed, tx.Now)
		user.InDoubt = true
		tx.DB.SaveUser(user)
		tx.beginDoubt(user, claimed)
	}
}

func (tx *Transaction) beginDoubt(user *User, now Profile) {
	tx.Record(audit.Doubted, user, "Was "+Identify(user.Former.Profile)+"; is now "+Identify(now))

	tx.revokeAccess(user, EndedChanged, 0)
}

// ConfirmPerson ends a doubt with the account still its owner's, who now hears of the changes.
func (tx *Transaction) ConfirmPerson(user *User) {
	former := user.Former
	user.Former = db.Former{}
	if former.Withheld != "" {
		user.Former = db.Former{Profile: user.Profile, At: tx.Now, Withheld: former.Withheld}
	}
	tx.endDoubt(user, former.Profile, Identify(user.Profile))
}

// endDoubt sends the owner the notices that the doubt kept from them.
func (tx *Transaction) endDoubt(user *User, former Profile, why string) {
	user.InDoubt = false
	tx.DB.SaveUser(user)
	tx.Record(audit.SamePerson, user, why)
	changes := noticesOf(former, user.Profile)
	if user.Hold == HoldContained {
		changes = append(changes, change{topic: mail.Contained})
	}
	for _, c := range changes {
		tx.tell(c.topic, user, c.detail, User{Profile: former})
	}
}

// Reissue gives the User ID to a new person. The account is deleted and another made, so that nothing can be inherited
// by oversight. Of the profile, they get only what has changed since it was the former holder's.
func (tx *Transaction) Reissue(user *User) (*User, error) {
	was := cmp.Or(formerOf(user, tx.Now).Profile, user.Profile)
	ifNew := func(former, present string) string {
		if strings.EqualFold(former, present) {
			return ""
		}
		return present
	}
	p := user.Profile
	p.Role, p.System = Employee, false
	p.Email, p.EmplID, p.EAuthID = ifNew(was.Email, p.Email), ifNew(was.EmplID, p.EmplID), ifNew(was.EAuthID, p.EAuthID)
	if p.Name == was.Name && p.EmplID == "" {
		p.Name = p.OPRID
	}
	tx.Record(audit.Reissued, user, "The events before this are about "+Identify(was))
	tx.remove(user)
	tx.Now++ // which sets the two holders' events apart
	tx.Disabler = user.DisabledBy
	next, err := tx.CreateChecked(p, nil)
	if err != nil {
		return nil, err
	}
	tx.ruleOut(next, was)
	tx.flagOutsidePassword(next)

	tx.OfferPassword(next)
	return next, nil
}

// JustReissued reports whether the account was made by a reissue within the hour, and has nothing of its holder's yet.
func (tx *Transaction) JustReissued(user *User) bool {
	ended := db.EventQuery{Subjects: []string{user.OPRID}, Actions: []db.Action{audit.Reissued}}
	last := tx.DB.NewestEvents(ended, 1)
	return len(last) > 0 && tx.Now.Sub(last[0].At) < time.Hour && tx.isBare(user)
}

// isBare reports whether nobody has ever made the account their own.
func (tx *Transaction) isBare(user *User) bool {
	return !hasBeenUsed(user) && user.Role == Employee && !tx.Standing(user).Held() && !user.InDoubt
}

func hasBeenUsed(user *User) bool {
	return user.SignedInAt != 0 || user.EnrolledAt != 0 || user.PasswordHash != "" || user.PersonalEmail != ""
}

func (tx *Transaction) remove(user *User) {
	tx.DB.RemoveTerms(searchTerms(user.ID, user.Profile))
	tx.DB.RemoveUser(user.ID)
}

// WithholdRole notes the role that an account had before a pull enabled it without.
func (tx *Transaction) WithholdRole(user *User, role Role) {
	user.Former.Withheld = role
	tx.DB.SaveUser(user)
}

// WithheldRole is the one that an administrator may yet give back. It is empty if there is none.
func (tx *Transaction) WithheldRole(user *User) Role { return formerOf(user, tx.Now).Withheld }
