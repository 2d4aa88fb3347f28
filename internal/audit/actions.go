package audit

import (
	"cmp"
	"maps"
	"slices"

	"empowhr-mfa/db"
	"empowhr-mfa/mail"
)

// Event is a row of the record.
type Event = db.Event

// The actions that are recorded but not emailed. Every mail.Topic is an action too.
const (
	SignedIn          db.Action = "signin.completed"
	FirstStep         db.Action = "signin.first_step"
	SignInFailed      db.Action = "signin.failed"
	SignInRefused     db.Action = "signin.refused"
	SignInLeft        db.Action = "signin.left"
	Confirmed         db.Action = "signin.confirmed"
	SignedOut         db.Action = "signin.signed_out"
	CodeSent          db.Action = "code.sent"
	CodeWithheld      db.Action = "code.withheld"
	CodeFailed        db.Action = "code.failed"
	SetupCodeWithheld db.Action = "setup_code.withheld"
	SetupCodeAccepted db.Action = "setup_code.accepted"
	ResetIgnored      db.Action = "password.reset_ignored"
	PasswordTried     db.Action = "password.tried"
	Enrolled          db.Action = "method.enrolled"
	Imported          db.Action = "roster.imported"
	Exported          db.Action = "roster.exported"
	Restored          db.Action = "database.restored"
	Tampered          db.Action = "database.tampered"
	KeyRotated        db.Action = "database.key_rotated"
	ClockConfirmed    db.Action = "database.clock_confirmed"
	Trimmed           db.Action = "audit.trimmed"
	MethodRenamed     db.Action = "method.renamed"
	AccountAdded      db.Action = "account.added"
	ProfileChanged    db.Action = "account.profile_changed"
	Doubted           db.Action = "account.doubted"
	SamePerson        db.Action = "account.same_person"
	Reissued          db.Action = "account.reissued"
	Erased            db.Action = "account.erased"
	GivenUp           db.Action = "account.oprid_given_up"
	Noted             db.Action = "helpdesk.noted"
	ComponentOpened   db.Action = InEmpowHR + "opened"
	ComponentPosted   db.Action = InEmpowHR + "posted"
	ComponentsCapped  db.Action = InEmpowHR + "cap_reached"
	Viewed            db.Action = lookedUp + "viewed"
	Searched          db.Action = lookedUp + "searched"
	ReviewExported    db.Action = "review.exported"
	AlertClosed       db.Action = "alert.closed"
	AlertExpected     db.Action = "alert.expected"
)

// WrongPassword is the detail of a SignInFailed whose password was checked, and was not the account's.
const WrongPassword = "Wrong password"

// PasswordForPIV is that of one for a PIV-enabled account, whose password an outside source is never asked about.
const PasswordForPIV = "PIV-enabled, but used a password"

// InEmpowHR begins the actions that say where in EmpowHR someone went.
const InEmpowHR = "empowhr."

// lookedUp begins the actions that say whom staff looked up.
const lookedUp = "lookup."

// Browsing is how the actions begin that would crowd a list of recent activity.
var Browsing = []string{InEmpowHR, lookedUp}

var titles = map[db.Action]string{
	SignedIn:          "Signed in",
	FirstStep:         "First step of sign-in passed",
	SignInFailed:      "Sign-in failed",
	SignInRefused:     "Sign-in refused",
	SignInLeft:        "Sign-in left unfinished",
	Confirmed:         "Identity confirmed",
	SignedOut:         "Signed out",
	CodeSent:          "Verification code requested",
	CodeWithheld:      "Verification code not sent",
	CodeFailed:        "Second step failed",
	SetupCodeWithheld: "Set-up code not emailed",
	SetupCodeAccepted: "Set-up code accepted",
	ResetIgnored:      "Password reset requested, no link sent",
	PasswordTried:     "Password tried by an operator",
	Enrolled:          "Enrolled in two-step authentication",
	Imported:          "Roster imported",
	Exported:          "Roster downloaded",
	Restored:          "Database restored from a backup",
	Tampered:          "An event was forged or altered before it joined the record",
	KeyRotated:        "Key rotated",
	ClockConfirmed:    "Clock confirmed",
	Trimmed:           "Oldest audit rows trimmed",
	MethodRenamed:     "Two-step method renamed",
	AccountAdded:      "Account created",
	ProfileChanged:    "Name or employee ID changed",
	Doubted:           "Account may have passed to another person",
	SamePerson:        "Account is still the same person's",
	Reissued:          "User ID given to a new holder",
	Erased:            "Sign-in data and personal details erased",
	GivenUp:           "User ID given up",
	Noted:             "Help desk note",
	ComponentOpened:   "EmpowHR page opened",
	ComponentPosted:   "EmpowHR page posted to",
	ComponentsCapped:  "EmpowHR pages no longer all recorded",
	Viewed:            "User's page opened by staff",
	Searched:          "Users searched by staff",
	ReviewExported:    "Access review downloaded",
	AlertClosed:       "Security alert closed",
	AlertExpected:     "Security alert marked as expected",
	Downloaded:        "Audit record downloaded",
}

// Title says what an action means, in plain words.
func Title(action db.Action) string {
	if title, ok := titles[action]; ok {
		return title
	}
	return cmp.Or(mail.Topic(action).Title(), string(action))
}

// Actions lists every action, sorted.
func Actions() []db.Action {
	actions := slices.Collect(maps.Keys(titles))
	for _, topic := range mail.Topics() {
		if topic != mail.PersonalEmailPending { // whose event is PersonalEmailAsked
			actions = append(actions, db.Action(topic))
		}
	}
	slices.Sort(actions)
	return actions
}
