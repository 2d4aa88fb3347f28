package alert

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

const (
	// usualMemory is about how many accounts' sign-ins the usual share is taken over.
	usualMemory = 5000
	// mostUsual keeps a slow attack from teaching the window that it is usual.
	mostUsual = 0.25
)

// sighting is the latest event that ties an account to a source.
type sighting struct {
	seq int64
	at  db.Instant
}

// sightings are by OPRID.
type sightings map[string]sighting

// bySource is keyed by an address, or by an agent's OPRID.
type bySource map[string]sightings

func (b bySource) add(source string, e db.Event) {
	if b[source] == nil {
		b[source] = sightings{}
	}
	b[source][e.Subject] = sighting{e.Seq, e.At}
}

// forget drops what is older than a time, and says how many that was.
func (b bySource) forget(before db.Instant) (dropped int) {
	for source, seen := range b {
		dropped += len(seen)
		maps.DeleteFunc(seen, func(_ string, s sighting) bool { return s.at < before })
		dropped -= len(seen)
		if len(seen) == 0 {
			delete(b, source)
		}
	}
	return dropped
}

// signIn ties a sign-in's two steps together.
type signIn struct {
	oprid   string
	session db.SessionID
}

type firstStep struct {
	from string
	at   db.Instant
}

// window is the last hour of the record. It can be made again from the record at any time.
type window struct {
	wrong, right, unfinished, finished, recovered bySource
	// tried is wrong, and also the passwords given for PIV holders. Those count against an address, but not the site.
	tried bySource
	// begun has the first step of each sign-in under way, since a pool of addresses may carry its second by another.
	begun map[signIn]firstStep

	// pastWrong and pastRight count what has left the window, and fade.
	pastWrong, pastRight float64
}

func newWindow() *window {
	return &window{
		wrong: bySource{}, right: bySource{}, unfinished: bySource{}, finished: bySource{}, recovered: bySource{},
		tried: bySource{}, begun: map[signIn]firstStep{},
		pastWrong: 10, pastRight: 100, // until it has seen a morning
	}
}

var recoveries = []mail.Topic{mail.MethodsReset, mail.PasswordRemoved, mail.PasswordSuspect, mail.SetupCodeIssued}

func (w *window) add(e db.Event) {
	from, which := account.Network(e.Address), signIn{e.Subject, e.Session}
	switch {
	case e.Subject == "":
	case e.Action == audit.SignInFailed && e.Detail == audit.WrongPassword:
		w.wrong.add(from, e)
		w.tried.add(from, e)
	case e.Action == audit.SignInFailed && e.Detail == audit.PasswordForPIV:
		w.tried.add(from, e)
	case e.Action == audit.SignInRefused: // which follows a first step that was right
		w.right.add(from, e)
	case e.Action == audit.FirstStep:
		w.begun[which] = firstStep{from, e.At}
		w.right.add(from, e)
		begun := w.unfinished[from][e.Subject].at
		if e.At.Sub(begun) > policy.CodeLife { // or quick repeats would never have had their time
			w.unfinished.add(from, e)
		}
	case e.Action == audit.SignedIn:
		if first, known := w.begun[which]; known {
			from = first.from
			delete(w.begun, which)
		}
		w.right.add(from, e)
		w.finished.add(from, e)
		delete(w.unfinished[from], e.Subject)
	case slices.Contains(recoveries, mail.Topic(e.Action)) && e.Actor != e.Subject && isAccount(e.Actor):
		w.recovered.add(e.Actor, e)
	}
}

func isAccount(actor string) bool { return !strings.HasPrefix(actor, "(") }

// slide moves the window's end to a time.
func (w *window) slide(now db.Instant) {
	w.pastWrong += float64(w.wrong.forget(now.Add(-guessWindow)))
	w.pastRight += float64(w.right.forget(now.Add(-guessWindow)))
	if w.pastRight > usualMemory {
		w.pastWrong *= usualMemory / w.pastRight
		w.pastRight = usualMemory
	}
	w.tried.forget(now.Add(-guessWindow))
	maps.DeleteFunc(w.begun, func(_ signIn, first firstStep) bool { return now.Sub(first.at) > longWindow })
	for _, b := range []bySource{w.unfinished, w.finished, w.recovered} {
		b.forget(now.Add(-longWindow))
	}
}

// findings lists what is past a threshold, in a window that ends now.
func (w *window) findings(tx *account.Transaction, now db.Instant) []finding {
	return slices.Concat(w.guessing(tx), w.unfinishedSignIns(tx, now), w.manyRecoveries(tx))
}

// guessingFrom is what one address has done, whether or not that is past the threshold.
func (w *window) guessingFrom(from string) finding {
	f := newFinding(Guessing, from, w.leastGuessed(from), fmt.Sprintf(
		"The address %s gave wrong passwords for many accounts within %s.", from, policy.Span(guessWindow)))
	f.count(w.tried[from], wrongPassword)
	f.mention(w.right[from], rightPassword)
	return f
}

func (w *window) leastGuessed(from string) int { return max(manyGuessed, len(w.right[from])+1) }

func (w *window) isGuessing(from string) bool { return len(w.tried[from]) >= w.leastGuessed(from) }

func (w *window) guessing(tx *account.Transaction) (found []finding) {
	elsewhere := sightings{}
	for from := range w.tried {
		if w.isGuessing(from) {
			found = append(found, w.guessingFrom(from))
		} else {
			maps.Copy(elsewhere, w.wrong[from])
		}
	}
	// A guesser who pauses, and then gets a password right, must not stay listed as having failed.
	for _, from := range tx.DB.AlertSources(Guessing, Open) {
		if len(w.right[from]) > 0 && !w.isGuessing(from) {
			found = append(found, w.guessingFrom(from))
		}
	}
	right := 0
	for _, seen := range w.right {
		right += len(seen)
	}
	usual := min(w.pastWrong/w.pastRight, mostUsual) * float64(right)
	if least := wideMargin + int(wideFactor*usual); len(elsewhere) >= least {
		f := newFinding(WideGuessing, "", least, fmt.Sprintf(
			"Far more accounts than usual were given wrong passwords within %s, from many addresses.",
			policy.Span(guessWindow)))
		f.count(elsewhere, wrongPassword)
		found = append(found, f)
	}
	return found
}

func (w *window) unfinishedSignIns(tx *account.Transaction, now db.Instant) (found []finding) {
	for from, begun := range w.unfinished {
		least := max(manyUnfinished, len(w.finished[from])+1)
		if len(begun) < least {
			continue
		}
		left := maps.Clone(begun)
		maps.DeleteFunc(left, func(oprid string, s sighting) bool {
			return now.Sub(s.at) < typingTime || couldNotFinish(tx, oprid, from, s.at)
		})
		if len(left) >= least {
			f := newFinding(Unfinished, from, least, fmt.Sprintf(
				"The address %s gave the right passwords of many accounts within %s, and took no second step.",
				from, policy.Span(longWindow)))
			f.count(left, rightPassword)
			found = append(found, f)
		}
	}
	return found
}

func (w *window) manyRecoveries(tx *account.Transaction) (found []finding) {
	for oprid, accounts := range w.recovered {
		if len(accounts) < manyRecovered {
			continue
		}
		f := newFinding(ManyRecoveries, oprid, manyRecovered, fmt.Sprintf(
			"%s recovered many accounts, or issued their set-up codes, within %s.", oprid, policy.Span(longWindow)))
		f.count(accounts, wasRecovered)
		f.mention(sightings{oprid: f.latest}, recovered)
		if agent := tx.HolderAt(oprid, f.latest.at); agent != nil {
			f.sources[0] = fmt.Sprint("user ", agent.ID) // which the next holder of the User ID will not have
		}
		found = append(found, f)
	}
	return found
}
