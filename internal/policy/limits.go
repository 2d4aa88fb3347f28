// Package policy holds the limits that a rule enforces and a page or an email also tells people of, and turns them into
// words. A limit that nobody is told of stays beside its rule.
package policy

import "time"

// Day is 24 hours.
const Day = 24 * time.Hour

// The second step.
const (
	CodeDigits = 6
	// CodeLife is how long a code, or any other challenge, may be answered. The FRD fixes it, and the words for it.
	CodeLife = 10 * time.Minute
	// CodeFailures in a row lock the second step for CodeLock, and CodeLocks in a row hold the account.
	CodeFailures = 5
	CodeLock     = 15 * time.Minute
	CodeLocks    = 5

	CodesPerSignIn     = 5
	UnusedCodesPerHour = 10
	// TroubledCodesPerHour bounds the codes that met trouble at the carrier, since they may have gone out all the same.
	TroubledCodesPerHour = 30

	RecoveryCodes      = 10
	RecoveryCodeLength = 16

	// PasskeyWaitHours is how long a passkey that was added under a weak sign-in waits to count as strong. That is time
	// for the owner to read the notice, if it was a thief who added it.
	PasskeyWaitHours = 72
	PasskeyWait      = PasskeyWaitHours * time.Hour
)

// The set-up code. An emailed one has the limits of any other code.
const (
	IssuedCodeLife = time.Hour
	// InvitedBrowserLife is how long the browser that used an invitation needs no set-up code.
	InvitedBrowserLife = 10 * time.Minute
)

// Passwords. Lengths are in characters.
const (
	MinPassword       = 12
	MinSystemPassword = 15
	MaxPassword       = 256
	// PasswordFailures in a row lock password sign-in for PasswordLock.
	PasswordFailures = 10
	PasswordLock     = 15 * time.Minute
	// SourcePasswordFailures takes its place with an outside source, which has a lock of its own to stay under.
	SourcePasswordFailures = 3
	// A browser that has signed in is known for KnownBrowserLife, if it is among an account's last KnownBrowsers, and
	// the account among the browser's last PeoplePerBrowser.
	KnownBrowserLife = 365 * Day
	KnownBrowsers    = 10
	PeoplePerBrowser = 12
)

// Sessions.
const (
	// SessionIdle is the idle limit, unless a site sets its own.
	SessionIdle = 30 * time.Minute
	// ShortestIdle leaves room for the two-minute warning, and for activity being written only once a minute.
	ShortestIdle = 5 * time.Minute
	SessionLife  = 12 * time.Hour
	WizardLife   = 30 * time.Minute
	// FreshFor is how long after a second step the user may change their settings without another.
	FreshFor = 10 * time.Minute
)

// Work that may be what crashes its server is given up after it is cut off this many times in a row.
const (
	// CutOffJobs is for an import, a round of invitations or a pull.
	CutOffJobs = 3
	// CutOffEmails is higher, so that an email outlasts a job that crashes the server under it.
	CutOffEmails = 8
)

// Emails.
const (
	InvitationLife = 7 * Day
	ResetLinkLife  = time.Hour
	ReportLinkLife = 7 * Day
	// PersonalLinkLife is how long a personal address may take to be confirmed.
	PersonalLinkLife = Day
	// PersonalLinksPerDay bounds those links, both from one account and to one address.
	PersonalLinksPerDay = 5
	// RetryFor is how long the outbox keeps trying a message.
	RetryFor = 2 * Day
)

// IdentityWindow is how long changes to a name or employee ID are weighed together, and how long a dropped User ID may
// turn out to have been renamed. It is one pay period.
const IdentityWindow = 14 * Day

// Staff's pages.
const (
	ExemptionDays = 30
	TrendDays     = 30
	RosterBytes   = 256 << 20
	// UploadLife is how long an uploaded roster and its preview are kept.
	UploadLife = Day
)
