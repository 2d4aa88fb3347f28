package helpdesk

import (
	"context"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/mail"
)

// AuditQuery narrows the audit record, in the words that were typed. Zero fields match everything.
type AuditQuery struct {
	Subject string
	// Listed is more subjects, as Resolve spells them.
	Listed         []string
	Actor, Address string
	Actions        []string
	// From and To are each a date or an RFC 3339 time. Both are included.
	From, To string
}

const auditPage = 50

// ErrReversedDates refuses a period that ends before it begins.
var ErrReversedDates = account.Refuse("to", "Enter a date on or after the From date.")

// Audit lists a page of events from before a row, or else the newest, and says whether older ones match. The detail of
// an event that came with a note ends with that note.
func (s *Service) Audit(
	ctx context.Context,
	actor account.Actor,
	q AuditQuery,
	before int64,
) (events []db.Event, more bool, err error) {
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		query, err := q.check(tx, actor)
		if err != nil {
			return err
		}
		query.BeforeSeq = before
		events = tx.DB.NewestEvents(query, auditPage+1)
		events, more = events[:min(len(events), auditPage)], len(events) > auditPage
		addNotes(events, tx.DB.EventsAlongside(audit.Noted, events))
		return nil
	})
	return events, more, err
}

// addNotes knows the events of a note's transaction by their instant, actor and subject.
func addNotes(events, notes []db.Event) {
	for i, e := range events {
		for _, note := range notes {
			if e.Action != audit.Noted && note.At == e.At && note.Actor == e.Actor && note.Subject == e.Subject {
				events[i].Detail = strings.TrimPrefix(events[i].Detail+"; "+note.Detail, "; ")
			}
		}
	}
}

// ExportAudit writes the matching rows after the cursor as JSON Lines. A refusal comes before any is written.
func (s *Service) ExportAudit(
	ctx context.Context,
	actor account.Actor,
	q AuditQuery,
	after audit.Cursor,
	w io.Writer,
) error {
	var query db.EventQuery
	err := s.Accounts.Read(ctx, func(tx *account.Transaction) (err error) {
		query, err = q.check(tx, actor)
		return err
	})
	if err == nil {
		err = s.RecordDownload(ctx, actor, audit.Downloaded, q.String())
	}
	if err != nil {
		return err
	}
	if err := audit.CatchUp(ctx, s.Accounts.Store, s.Accounts.Keys); err != nil {
		return err
	}
	if err := after.Check(ctx, s.Accounts.Store); err != nil {
		return err
	}
	query.AfterSeq = after.Seq
	return audit.Export(ctx, s.Accounts.Store, query, w)
}

// String says what was asked for, for the record.
func (q AuditQuery) String() string {
	var parts []string
	for _, part := range []struct{ label, value string }{
		{"User", q.Subject + " " + strings.Join(q.Listed, " ")}, {"By", q.Actor},
		{"What", strings.Join(q.Actions, " ")},
		{"IP address", q.Address}, {"From", q.From}, {"To", q.To},
	} {
		if value := account.OneLine(part.value); value != "" {
			parts = append(parts, part.label+": "+value)
		}
	}
	if parts == nil {
		return "The whole record"
	}
	return strings.Join(parts, "; ")
}

// check spells a query as the record would. It refuses what could match nothing, lest a slip pass for a clean record.
func (q AuditQuery) check(tx *account.Transaction, actor account.Actor) (query db.EventQuery, err error) {
	if _, err := Authorize(tx, actor, account.Auditor); err != nil {
		return query, err
	}
	subject, err := storedOPRID(tx, "subject", q.Subject)
	if err != nil {
		return query, err
	}
	query.Subjects = q.Listed
	if subject != "" {
		query.Subjects = append([]string{subject}, q.Listed...)
	}
	if query.Actor, err = storedActor(tx, q.Actor); err != nil {
		return query, err
	}
	if query.Actions, err = knownActions(q.Actions); err != nil {
		return query, err
	}
	if query.Address, err = storedAddress(q.Address); err != nil {
		return query, err
	}
	if query.From, query.Until, err = q.period(); err != nil {
		return query, err
	}
	if start := tx.DB.AuditStart(); query.Until != 0 && query.Until <= start.At {
		return query, account.Refuse("to", "%s Enter a later date.", TrimmedUpTo(start))
	}
	return tx.FollowRenames(query), nil
}

// TrimmedUpTo tells staff where the record starts.
func TrimmedUpTo(start db.AuditStart) string {
	return "Events up to " + mail.Central(start.At.Time()) + " have been trimmed from the record."
}

func storedOPRID(tx *account.Transaction, field, typed string) (string, error) {
	if strings.TrimSpace(typed) == "" {
		return "", nil
	}
	user := tx.DB.UserByKey(account.Key(typed))
	if user != nil {
		return user.OPRID, nil
	}
	if oprid := givenUpOPRID(tx, typed); oprid != "" {
		return oprid, nil
	}
	return "", account.Refuse(field, "No account has the OPRID %s.", quoted(typed))
}

// givenUpOPRID spells a User ID that no account has as the record does. It is empty if the record never names it.
func givenUpOPRID(tx *account.Transaction, typed string) string {
	query := db.EventQuery{Subjects: []string{account.OneLine(typed), account.Key(typed)}}
	for _, event := range tx.DB.NewestEvents(query, 1) {
		return event.Subject
	}
	return ""
}

func storedActor(tx *account.Transaction, typed string) (string, error) {
	others := []account.Actor{account.Operator, account.Portal, account.Roster, account.Phone, account.Visitor("")}
	for _, actor := range others {
		if strings.EqualFold(account.OneLine(typed), actor.Name) {
			return actor.Name, nil
		}
	}
	return storedOPRID(tx, "actor", typed)
}

func knownActions(typed []string) (actions []db.Action, err error) {
	for _, name := range typed {
		action := db.Action(strings.ToLower(strings.TrimSpace(name)))
		if !slices.Contains(audit.Actions(), action) {
			return nil, account.Refuse(
				"action",
				"No action is named %s. Names look like %s.",
				quoted(name),
				audit.SignedIn,
			)
		}
		actions = append(actions, action)
	}
	return actions, nil
}

func storedAddress(typed string) (string, error) {
	typed = strings.TrimSpace(typed)
	if typed == "" {
		return "", nil
	}
	ip, err := netip.ParseAddr(strings.Trim(account.OneLine(typed), "[]"))
	if err != nil {
		return "", account.Refuse("address", "Enter one IP address, like 192.0.2.7 or 2001:db8::7.")
	}
	return ip.Unmap().String(), nil
}

func quoted(typed string) string {
	return fmt.Sprintf("%.*q", account.MaxOPRID+10, account.OneLine(typed))
}

// period returns the first instant that matches, and the first that is too late.
func (q AuditQuery) period() (from, until db.Instant, err error) {
	if q.From != "" {
		if from, _, err = readWhen("from", q.From); err != nil {
			return 0, 0, err
		}
	}
	if q.To == "" {
		return from, 0, nil
	}
	if _, until, err = readWhen("to", q.To); err != nil {
		return 0, 0, err
	}
	if q.From != "" && until <= from {
		return 0, 0, ErrReversedDates
	}
	return from, max(until, 1), nil // zero would mean no end
}

// readWhen returns the start and end of a day in the zone that pages show, or of a time's millisecond.
func readWhen(field, typed string) (start, end db.Instant, err error) {
	typed = strings.ToUpper(strings.TrimSpace(typed))
	if day, err := time.ParseInLocation(time.DateOnly, typed, mail.Zone); err == nil {
		return db.At(day), db.At(day.AddDate(0, 0, 1)), nil
	}
	moment, err := time.Parse(time.RFC3339, typed)
	if err != nil {
		return 0, 0, account.Refuse(field, "Enter a date like 2026-12-31, or a time like 2026-12-31T14:00:00Z.")
	}
	return db.At(moment), db.At(moment).Add(time.Millisecond), nil
}
