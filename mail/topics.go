package mail

import (
	"maps"
	"slices"

	"empowhr-mfa/internal/policy"
)

// Topic is what an email tells of. It is also the action's name in the audit record.
type Topic string

// The topics.
const (
	Invited              Topic = "password.invited"
	ResetRequested       Topic = "password.reset_requested"
	PasswordChanged      Topic = "password.changed"
	PasswordRemoved      Topic = "password.removed"
	PasswordSuspect      Topic = "password.suspect"
	PasswordLocked       Topic = "password.locked"
	MethodAdded          Topic = "method.added"
	MethodChanged        Topic = "method.changed"
	MethodRemoved        Topic = "method.removed"
	DefaultChanged       Topic = "method.default_changed"
	MethodsReset         Topic = "method.reset"
	RecoveryCodeUsed     Topic = "method.recovery_code_used"
	PasskeyTrusted       Topic = "method.passkey_trusted"
	CodeLocked           Topic = "code.locked"
	FailuresCleared      Topic = "code.failures_cleared"
	SetupCodeRequested   Topic = "setup_code.requested"
	SetupCodeIssued      Topic = "setup_code.issued"
	TextsStopped         Topic = "texts.stopped"
	TextsStarted         Topic = "texts.started"
	Held                 Topic = "account.held"
	Reported             Topic = "account.reported"
	Contained            Topic = "account.contained"
	Unlocked             Topic = "account.unlocked"
	EmailChanged         Topic = "account.email_changed"
	Renamed              Topic = "account.renamed"
	RoleChanged          Topic = "account.role_changed"
	EAuthIDChanged       Topic = "account.eauth_id_changed"
	PIVChanged           Topic = "account.piv_changed"
	SystemChanged        Topic = "account.system_changed"
	Disabled             Topic = "account.disabled"
	Enabled              Topic = "account.enabled"
	SessionsEnded        Topic = "account.sessions_ended"
	PersonalEmailChanged Topic = "account.personal_email_changed"
	PersonalEmailAsked   Topic = "account.personal_email_asked"
	PersonalEmailPending Topic = "account.personal_email_pending"
	DisputeSettled       Topic = "account.dispute_settled"
	ExemptionGranted     Topic = "exemption.granted"
	ExemptionEnded       Topic = "exemption.ended"
	AlertRaised          Topic = "alert.raised"
)

// Matter is what an email is about, which decides what its link does and what undoes that link.
type Matter int

// A notice has a "This wasn't me" link, until what it is about has been undone.
const (
	AboutAccount       Matter = iota + 1 // never undone
	AboutMethods                         // by a recovery that leaves no method
	AboutPassword                        // by a recovery that leaves no password
	AboutPersonalEmail                   // by a reset that takes the personal address
	AboutHold                            // by lifting the hold
	AboutEmail                           // by a ruling that the address was wrong
	AboutEAuthID                         // by a ruling that the eAuth ID was wrong

	// These emails exist for the link or code that they carry, and are not sent once it is dead.
	ForPassword
	ForPersonalEmail
	ForSetup

	// ForLeaver has no link. The account is closed already, and its reader has nothing to stop.
	ForLeaver

	// ForStaff is not about its reader's account.
	ForStaff
)

// ending is whether a notice goes on to say how its reader now signs in.
type ending bool

const (
	plain        ending = false
	withNextStep ending = true
)

// topicFacts is all that is known of a topic. Rows give no field names, so that none can leave one out.
type topicFacts struct {
	matter        Matter
	ending        ending
	title, advice string
}

const expected = "If you expected this, there is nothing more to do."

var topics = map[Topic]topicFacts{
	Invited: {ForPassword, plain, "Invitation to choose a password",
		"Choose a password, then sign in to set up two-step " +
			"authentication. The link works once, for " + policy.Span(policy.InvitationLife) + "."},
	ResetRequested: {ForPassword, plain, "Password reset requested",
		"The link works once, for " + policy.Span(policy.ResetLinkLife) + ". " +
			"You will still need your second step to sign in. If you did not ask for this, ignore this email: " +
			"your password has not changed."},
	PasswordChanged: {AboutPassword, plain, "Password changed", expected},
	PasswordRemoved: {AboutPassword, withNextStep, "Password removed",
		"Your earlier password no longer works."},
	PasswordSuspect: {AboutAccount, withNextStep, "Change your password",
		"Someone else may know the password that you sign in with, and every " +
			"browser has been signed out. Change it now, wherever you usually do."},
	PasswordLocked: {AboutPassword, plain, "Password sign-in locked",
		"A password was tried too many times. " +
			"You can try again after " + policy.Span(policy.PasswordLock) + ". " +
			"Until then, another browser that you have signed in with before may still work."},
	MethodAdded:    {AboutMethods, plain, "Two-step method set up", expected},
	MethodChanged:  {AboutMethods, plain, "Two-step method changed", expected},
	MethodRemoved:  {AboutMethods, plain, "Two-step method removed", expected},
	DefaultChanged: {AboutMethods, plain, "Default two-step method changed", expected},
	MethodsReset: {AboutMethods, withNextStep, "Two-step authentication reset",
		"Your earlier methods no longer work."},
	RecoveryCodeUsed: {AboutMethods, plain, "Recovery code used",
		"If you have lost your phone or key, replace it now in Employee " +
			"Self-Service. If few codes are left, make a new set there too."},
	PasskeyTrusted: {AboutAccount, plain, "Passkey trusted",
		"It now counts as a strong sign-in, without the usual wait. " +
			"Check that you added it yourself, at the time shown."},
	CodeLocked: {AboutPassword, plain, "Second step locked",
		"Your password was right, but the second step failed " + policy.Count(policy.CodeFailures, "time") + ". " +
			"You can try again after " + policy.Span(policy.CodeLock) + ". " +
			"If that was someone else, they know your password."},
	FailuresCleared: {AboutPassword, plain, "Wrong codes entered in another browser",
		"Before your last sign-in, someone entered your " +
			"password in another browser and failed the second step. " +
			"If that was someone else, they know your password."},
	SetupCodeRequested: {ForSetup, plain, "Set-up code requested",
		"Enter the code on the page that asked for it. It works once, for " +
			policy.Span(policy.CodeLife) + ". Give it to nobody. If you are not signing in now, someone else knows " +
			"your password."},
	SetupCodeIssued: {AboutMethods, plain, "Set-up code issued",
		"A code was given to someone who asked for help with your account. " +
			"With your password, it lets them set up a second step. It works once, for " +
			policy.Span(policy.IssuedCodeLife) + "."},
	TextsStopped: {AboutAccount, plain, "Text messages stopped",
		"Two-step authentication is still required. " +
			"To get codes by text again, text START to the number they came from. " +
			"Until then, use a phone call or another method if the sign-in page offers one."},
	TextsStarted: {AboutAccount, plain, "Text messages restarted", expected},
	Held: {AboutPassword, plain, "Account held after repeated failures",
		"The second step was locked " +
			policy.Count(policy.CodeLocks, "time") + " in a row. Call NCC to sign in again."},
	Reported: {AboutHold, plain, "Account held after a \"This wasn't me\" report",
		"Every browser has been signed out, and " +
			"nobody can sign in until NCC lifts the hold. Call NCC now."},
	Contained: {AboutHold, plain, "Account held to protect it",
		"Someone else may have your password, or may have signed in as you. Every browser has been signed out, and " +
			"nobody can sign in until NCC has recovered the account. Call NCC now. If you use that password " +
			"anywhere else, change it there."},
	Unlocked: {AboutHold, withNextStep, "Account unlocked",
		"Every lock and hold is lifted."},
	EmailChanged: {AboutEmail, plain, "Email address changed",
		"Security notices now go to the new address."},
	Renamed: {AboutAccount, withNextStep, "User ID changed",
		"Use the new User ID from now on. Your two-step methods are as they were."},
	RoleChanged:    {AboutAccount, plain, "Role changed", expected},
	EAuthIDChanged: {AboutEAuthID, plain, "eAuth ID changed", expected},
	PIVChanged: {AboutAccount, withNextStep, "PIV status changed",
		"This changes how you sign in."},
	SystemChanged: {AboutAccount, withNextStep, "System account status changed",
		"This changes how the account signs in."},
	Disabled: {ForLeaver, plain, "Account disabled",
		"Nobody can sign in to it. Call NCC if you still need it."},
	Enabled: {AboutAccount, withNextStep, "Account enabled",
		"It can be used again."},
	SessionsEnded: {AboutAccount, plain, "Browsers signed out", expected},
	PersonalEmailChanged: {AboutPersonalEmail, plain, "Personal email address changed",
		"A personal address gets a copy of each security notice."},
	PersonalEmailPending: {AboutPersonalEmail, plain, "Personal email address waiting to be confirmed",
		"If it is confirmed, it takes the place of any personal address that you have now. " +
			"You can cancel it in Employee Self-Service."},
	DisputeSettled: {AboutAccount, withNextStep, "Reported change settled",
		"An administrator has looked into the change that was reported."},
	PersonalEmailAsked: {ForPersonalEmail, plain, "Personal email address to confirm",
		"Someone asked for their EmpowHR security notices " +
			"to be copied to this address. If that was you, confirm it. The link works once, for " +
			policy.Span(policy.PersonalLinkLife) + ". " +
			"If it was not you, ignore this email: no notices will be sent here."},
	ExemptionGranted: {AboutAccount, withNextStep, "PIV exemption granted",
		"Until it ends, you can sign in with a password and a second step."},
	AlertRaised: {ForStaff, plain, "Security alert",
		"Nobody has been blocked. If this goes on, it is added to the same alert, and you get no more email."},
	ExemptionEnded: {AboutAccount, plain, "PIV exemption ended",
		"Sign in through eAuthentication, with your PIV card."},
}

// Title says what happened in a few plain words. It is empty for an unknown topic.
func (t Topic) Title() string { return topics[t].title }

// Topics lists every topic, sorted.
func Topics() []Topic { return slices.Sorted(maps.Keys(topics)) }

// Matter is zero for an unknown topic.
func (t Topic) Matter() Matter { return topics[t].matter }

// TellsNextStep reports whether the change may leave its owner not knowing how to sign in.
func (t Topic) TellsNextStep() bool { return topics[t].ending == withNextStep }
