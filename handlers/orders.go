package handlers

import (
	"cmp"
	"errors"
	"slices"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/views"
)

const (
	// seenField carries helpdesk.File.Version in every form of a person's page.
	seenField   = "version"
	doneNothing = "nothing"
)

// doneKeys are the doneTexts of the tasks that have only one thing to report.
var doneKeys = map[helpdesk.Task]string{
	helpdesk.Unlock:       "unlocked",
	helpdesk.Invite:       "invited",
	helpdesk.Contain:      "contained",
	helpdesk.Edit:         "saved",
	helpdesk.Disable:      "disabled",
	helpdesk.Enable:       "enabled",
	helpdesk.EndSessions:  "sessions-ended",
	helpdesk.Exempt:       "exempted",
	helpdesk.EndExemption: "exemption-ended",
	helpdesk.Settle:       "settled",
	helpdesk.Rename:       "renamed",
	helpdesk.SamePerson:   "same-person",
	helpdesk.Reissue:      "reissued",
}

// doneWithNextStep are the outcomes after which the agent has to tell the caller what to do.
var doneWithNextStep = []string{
	"reset", "reset-password", "password-removed", "personal-removed", "unlocked", "settled", "exempted", "repeated",
	"same-person", "reissued",
}

// flaggedTexts stand in for the doneTexts that speak of a removed password, where a source keeps it.
var flaggedTexts = map[string]string{
	"reset-password":   "Reset, and the password is flagged. " + helpdesk.AfterFlagging,
	"password-removed": "The password is flagged. " + helpdesk.AfterFlagging,
}

// doneKey names what happened.
func doneKey(task helpdesk.Task, outcome helpdesk.Outcome) string {
	switch removed := outcome.Removed; {
	case outcome.Repeated:
		return "repeated"
	case !outcome.Changed:
		return doneNothing
	case removed.Methods && removed.Password:
		return "reset-password"
	case removed.Methods:
		return "reset"
	case removed.Password:
		return "password-removed"
	case removed.PersonalEmail:
		return "personal-removed"
	}
	return cmp.Or(doneKeys[task], "unlocked") // all that a reset with nothing to remove can do
}

// doneOnFile words what has just been done to an account, and what follows for its owner.
func (p *portal) doneOnFile(v *visit, file helpdesk.File) string {
	done := v.value("done")
	flagged := flaggedTexts[done]
	switch {
	case flagged != "" && p.Accounts.Passwords.KeptOutside(file.User.Profile) && file.Held:
		return flagged + " " + file.Next.ForStaff
	case flagged != "" && p.Accounts.Passwords.KeptOutside(file.User.Profile):
		return flagged
	case slices.Contains(doneWithNextStep, done):
		return v.form.Done + " " + file.Next.ForStaff
	}
	return v.form.Done
}

// reasonFields names the Reason box of each task that has its own, beside the help desk's.
var reasonFields = map[helpdesk.Task]string{
	helpdesk.Exempt:     "exemption",
	helpdesk.Contain:    "containment",
	helpdesk.Rename:     "renaming",
	helpdesk.SamePerson: "ruling",
	helpdesk.Reissue:    "ruling",
}

// give carries out the order that a form of a person's page holds.
func (p *portal) give(v *visit, task helpdesk.Task) (helpdesk.Outcome, error) {
	reasonField := cmp.Or(reasonFields[task], "reason")
	order := helpdesk.Order{
		Task:     task,
		Note:     helpdesk.Note{Reason: v.value(reasonField), Ticket: v.value("ticket"), Identity: v.value("identity")},
		Scope:    helpdesk.Scope{Password: v.checked("new-password"), PersonalEmail: v.checked("personal-email")},
		Days:     int(v.number("days")),
		Ruling:   helpdesk.Ruling{Field: account.Field(v.value("field")), Value: v.value("value")},
		Profile:  v.profile(),
		NewOPRID: v.value("new_oprid"),
	}
	target := helpdesk.Target{OPRID: v.value("oprid"), Seen: v.value(seenField), SawNoHold: v.value("held") == "false"}
	outcome, err := p.Desk.Do(v.ctx(), v.actor(), target, order)
	if refusal, ok := errors.AsType[*account.Refusal](err); ok && refusal.Field == "reason" {
		err = account.Refuse(reasonField, "%s", refusal.Text)
	}
	return outcome, err
}

// orderSubmit handles a button on a person's page.
func (p *portal) orderSubmit(task helpdesk.Task) func(*visit) error {
	return func(v *visit) error {
		outcome, err := p.give(v, task)
		switch {
		case err != nil:
			return redraw(v, err, p.filePage)
		case outcome.Code != "":
			return p.show(v, views.IssuedSetupCode(v.value("oprid"), outcome.Code)) // no address leads back to it
		}
		return refresh(v, p.fileLink(v, outcome.OPRID, doneKey(task, outcome)))
	}
}

func (p *portal) fileLink(v *visit, oprid, done string) string {
	return p.news(v, "/mfa/ncc/user", "oprid", oprid, "done", done)
}
