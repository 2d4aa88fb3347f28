package alert

import (
	"fmt"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

const (
	// lull is how long an open alert goes on taking in news. After that it is another attack, and worth another email.
	lull = policy.Day
	// emailsAnHour bounds each kind, since an attacker can have any number of addresses.
	emailsAnHour = 5
	// listedAtOnce keeps a transaction short. The next pass lists more.
	listedAtOnce = 2000
)

// finding is a pattern that is past its threshold.
type finding struct {
	kind Kind
	// sources are names for one source. A new alert takes the first.
	sources []string
	summary string
	// least is how many of the counted accounts make an alert.
	least    int
	accounts map[string]listing // by the OPRID that each had when it was seen
	latest   sighting
}

// listing is an account's place in a finding.
type listing struct {
	sighting
	part    Part
	counted bool
}

func newFinding(kind Kind, source string, least int, summary string) finding {
	return finding{
		kind:     kind,
		sources:  []string{source},
		summary:  summary,
		least:    least,
		accounts: map[string]listing{},
	}
}

// count adds accounts that go toward the threshold.
func (f *finding) count(seen sightings, part Part) {
	for oprid, s := range seen {
		f.accounts[oprid] = listing{s, part, true}
		if s.seq > f.latest.seq {
			f.latest = s
		}
	}
}

// mention adds accounts that staff should see too, or says more of ones that are counted.
func (f *finding) mention(seen sightings, part Part) {
	for oprid, s := range seen {
		l, known := f.accounts[oprid]
		if !known {
			l.sighting = s
		}
		l.part = part
		f.accounts[oprid] = l
	}
}

// news is what a finding adds to what is stored.
type news struct {
	alert    *db.Alert // with no ID, if it is to be raised
	accounts map[string]listing
}

// newsOf returns nil if the finding adds nothing.
func newsOf(tx *account.Transaction, f finding) *news {
	last := tx.DB.LastAlert(f.kind, f.sources)
	switch {
	case last == nil:
		return f.asNewAlert(tx, 0)
	case last.State == Expected:
		return nil
	case last.State == Closed || f.latest.at.Sub(last.SeenAt) > lull:
		return f.asNewAlert(tx, last.LastSeq)
	}
	listed := map[string]Part{}
	for _, a := range tx.DB.AlertAccounts(last.ID) {
		listed[a.OPRID] = a.Part
	}
	n := &news{alert: last, accounts: map[string]listing{}}
	for oprid, l := range f.accounts {
		isNews := func(listedAs Part) bool { return listedAs == "" || listedAs == wrongPassword && l.part != listedAs }
		if !isNews(listed[oprid]) {
			continue
		}
		if user := tx.HolderAt(oprid, l.at); user != nil && isNews(listed[user.OPRID]) {
			n.accounts[oprid] = l
		}
	}
	if len(n.accounts) == 0 && f.latest.seq <= last.LastSeq {
		return nil
	}
	return n
}

// asNewAlert goes by the events after an audit row, since those before have had their alert.
func (f finding) asNewAlert(tx *account.Transaction, after int64) *news {
	counted := 0
	for _, l := range f.accounts {
		if l.counted && l.seq > after {
			counted++
		}
	}
	if counted < f.least || f.latest.seq <= after {
		return nil
	}
	alert := &db.Alert{Kind: f.kind, Source: f.sources[0], Summary: f.summary, State: Open, RaisedAt: tx.Now}
	return &news{alert, f.accounts}
}

// store raises a finding's alert, or adds to it. It returns an alert that it raised.
func store(tx *account.Transaction, f finding) (raised *db.Alert) {
	n := newsOf(tx, f)
	if n == nil || f.kind == NewAdmin && tx.DB.MadeFirstAdministrator(f.latest.seq) {
		return nil
	}
	alert := n.alert
	alert.LastSeq, alert.SeenAt = max(alert.LastSeq, f.latest.seq), max(alert.SeenAt, f.latest.at)
	if alert.ID == 0 {
		raise(tx, alert)
		raised = alert
	} else {
		tx.DB.SaveAlert(alert)
	}
	listed := 0
	for oprid, l := range n.accounts {
		if listed++; listed > listedAtOnce {
			break
		}
		if user := tx.HolderAt(oprid, l.at); user != nil {
			tx.DB.PutAlertAccount(alert.ID, user.ID, l.part, l.at)
		}
	}
	return raised
}

func raise(tx *account.Transaction, alert *db.Alert) {
	thisHour := 0
	for _, c := range tx.DB.CountAlerts(tx.Now.Add(-time.Hour)) {
		if c.Kind == alert.Kind && c.State == Open {
			thisHour += c.Count
		}
	}
	tx.DB.AddAlert(alert)
	detail := fmt.Sprintf("Alert %d. %s", alert.ID, alert.Summary)
	if thisHour < emailsAnHour {
		tx.AnnounceToOverseers(mail.AlertRaised, detail)
	} else {
		tx.Record(db.Action(mail.AlertRaised), nil, detail)
	}
}
