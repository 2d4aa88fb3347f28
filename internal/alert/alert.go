// Package alert notices attacks in the audit record, and tells administrators and auditors. It blocks nobody, and no
// sign-in waits for it.
//
// A Watcher reads each event once. Most patterns are counts over a window (window.go), and the rest are single events
// (signs.go). Either makes a finding, and storing a finding twice changes nothing (raise.go). So every server may
// watch.
package alert

import (
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
)

// The stored types that callers above the rules handle.
type (
	// ID identifies an alert.
	ID = db.AlertID
	// Kind is the pattern that an alert is about.
	Kind = db.AlertKind
	// State is what staff have made of it.
	State = db.AlertState
	// Part is how an account comes to be in it.
	Part = db.AlertPart
)

// The kinds.
const (
	SharedPhone    Kind = "shared_phone"
	SharedMailbox  Kind = "shared_mailbox"
	Guessing       Kind = "guessing"
	WideGuessing   Kind = "wide_guessing"
	Unfinished     Kind = "unfinished_sign_ins"
	ManyRecoveries Kind = "many_recoveries"
	NewAdmin       Kind = "new_administrator"
	Tampering      Kind = "tampering"
)

// Kinds lists them all.
var Kinds = []Kind{SharedPhone, SharedMailbox, Guessing, WideGuessing, Unfinished, ManyRecoveries, NewAdmin, Tampering}

// The states.
const (
	Open   State = "open"
	Closed State = "closed"
	// Expected keeps the same source from raising the same kind again.
	Expected State = "expected"
)

// The parts, in the words that staff read.
const (
	wrongPassword Part = "Wrong password"
	rightPassword Part = "Right password"
	hasPhone      Part = "Has the phone"
	hasMailbox    Part = "Has the address"
	wasRecovered  Part = "Was recovered"
	recovered     Part = "Did the recovering"
	wasPromoted   Part = "Was made an administrator"
	promoted      Part = "Granted the role"
)

// The thresholds. Each counts accounts, not tries. month_test.go holds them to an ordinary month.
const (
	// manySharers lets a couple and a grown child have one phone or mailbox.
	manySharers = 4

	// manyGuessed must also outnumber the right passwords from the same address. In an office, a dozen get theirs
	// right for each who mistypes.
	manyGuessed = 30
	guessWindow = 15 * time.Minute
	// The whole site may have wideMargin accounts mistyped, above wideFactor times its usual share. The margin is past
	// manyGuessed, so that one address is reported as one.
	wideMargin = 50
	wideFactor = 3

	// manyUnfinished must also outnumber the sign-ins finished from the same address.
	manyUnfinished = 10
	// typingTime is how long a sign-in may take before it counts as unfinished. With PassEvery it stays under a minute.
	typingTime = 45 * time.Second

	// manyRecovered is one call every four minutes, which leaves no time to check who is calling.
	manyRecovered = 15
	longWindow    = time.Hour
)

// facts is all that is known of a kind, beside how it is found.
type facts struct {
	title, advice string
	// expectable means that its source may have an innocent reason that lasts.
	expectable bool
}

var kinds = map[Kind]facts{
	SharedPhone: {"One phone on many accounts",
		"A thief with several passwords sets up their own phone on each account. Ask the owners, on numbers that HR " +
			"has, whether the phone is theirs. Contain each account whose owner says no.", true},
	SharedMailbox: {"One personal address on many accounts",
		"A thief adds their own address to follow what happens to an account. Ask the owners, on numbers that HR " +
			"has, whether the address is theirs. Contain each account whose owner says no.", true},
	Guessing: {"Password guessing from one address",
		"Contain the accounts whose right password came from this address, unless it is the agency's own. The others " +
			"need nothing. Have the address blocked at the firewall.", true},
	WideGuessing: {
		"Password guessing from many addresses",
		"A wrong password lets nobody in, so these accounts need nothing yet. Watch for alerts about right " +
			"passwords, and tell the network team.",
		false,
	},
	Unfinished: {
		"Right passwords with no second step",
		"Someone may be trying out stolen passwords. Unless this address is the agency's own, contain the accounts.",
		true,
	},
	ManyRecoveries: {"Many recoveries by one agent",
		"Read the agent's reasons and tickets in the audit record, and ask their supervisor. If the calls were not " +
			"real, contain the agent and the accounts.", true},
	NewAdmin: {"New administrator",
		"Check that this was asked for. If not, contain both accounts, and take the role away.", false},
	Tampering: {"Tampering with the audit record",
		"Someone has written to the database from outside the portal. Have the operator run `audit verify`, keep a " +
			"backup as evidence, and change the database's passwords.", false},
}

// Service is what staff do with alerts.
type Service struct{ Accounts *account.Service }
