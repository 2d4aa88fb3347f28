package handlers

import (
	"fmt"
	"strconv"
	"strings"

	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/roster"
	"empowhr-mfa/views"
)

// shortList is the most rows that an import's page shows unfolded.
const shortList = 10

func previewAdvice(job roster.Job) string {
	switch {
	case job.Again:
		return "The earlier preview was out of date, so this is a new one. Check what is left to do, then import."
	case job.Refused.Count > 0:
		return "Nothing has changed yet. Correct the refused rows and upload the file again, or skip them."
	}
	return "Nothing has changed yet."
}

// importBoxes are the choices that would make a difference.
func importBoxes(r roster.Result) (boxes []views.ImportBox) {
	offer := func(count int, name, label, noun, hint string) {
		if count > 0 {
			label = fmt.Sprintf(label, policy.Count(count, noun))
			boxes = append(boxes, views.ImportBox{Name: name, Label: label, Hint: hint})
		}
	}
	offer(r.Refused.Count, "skip", "Skip %s and import the rest", "refused row",
		"A refused row that locks an account still disables it.")
	offer(r.KeptDisabled.Count, "enable", "Enable %s that no import disabled", "account",
		"Listed under “Staying disabled”. Staff may have had a reason.")
	offer(r.Leavers, "absent", "Disable %s not in the file", "account",
		"Only if the file lists everyone. System accounts and administrators are spared.")
	return boxes
}

// confirmHint is empty unless the import could disable so many accounts that their number must be typed.
func confirmHint(r roster.Result) string {
	most, least := r.ToConfirm(true), r.ToConfirm(false)
	switch {
	case most == 0:
		return ""
	case most == least:
		return "This file disables " + policy.Count(most, "account") + ", and emails each. Type that number to confirm."
	case least == 0:
		return "With Disable ticked, this disables " + policy.Count(most, "account") + " in all, and emails each. " +
			"Type that number to confirm. Otherwise leave this empty."
	}
	return "This file disables " + policy.Count(least, "account") + ", or " + views.Number(most) +
		" with Disable ticked, and emails each. Type the number to confirm."
}

func importView(job roster.Job) views.ImportReport {
	r := job.Result
	page := views.ImportReport{
		File:     job.FileName,
		Format:   r.Format,
		Ignored:  strings.Join(r.Ignored, ", "),
		NewUsers: r.Added.Count > 0,
		Edition:  strconv.Itoa(job.Edition),
		Boxes:    importBoxes(r),
		Remarks:  r.Remarks,
		Confirm:  confirmHint(r),
	}
	if r.Failure != "" {
		return page
	}
	list := func(title string, notes roster.Notes, open bool) views.RowNotes {
		view := views.RowNotes{Title: title, Count: notes.Count, Open: open}
		for _, note := range notes.First {
			view.First = append(view.First, views.RowNote(note))
		}
		return view
	}
	whole := func(name roster.Output, title string, notes roster.Notes, open bool) views.RowNotes {
		view := list(title, notes, open)
		if job.Offers(name) {
			view.Download = jobPath(job.ID) + "/download?list=" + string(name)
		}
		return view
	}
	absent := "Enabled accounts not in the file"
	if r.Applied && job.Chosen.DisableAbsent {
		absent = "Accounts not in the file"
	}
	page.First = []views.RowNotes{
		whole(roster.AccessList, "Access granted or removed", r.Access, true),
		whole(roster.RenameList, "Left out: rename these on the user's page", r.Renames, true),
		whole(roster.KeptDisabledList, "Staying disabled", r.KeptDisabled, r.KeptDisabled.Count <= shortList),
		whole(roster.AbsentList, absent, r.Absent, r.Absent.Count <= shortList),
	}
	added := "To add"
	changed := "To change"
	if job.State == roster.Finished {
		added = "Added"
		changed = "Changed"
	}
	page.Counts = []views.Choice{
		{Text: added, Value: views.Number(r.Added.Count)},
		{Text: changed, Value: views.Number(r.Changed.Count)},
		{Text: "Unchanged", Value: views.Number(r.Unchanged)},
		{Text: "Refused", Value: views.Number(r.Refused.Count)},
	}
	page.Lists = []views.RowNotes{
		whole(roster.RefusedRows, "Refused rows", r.Refused, true),
		list("Warnings", r.Warnings, r.Warnings.Count <= shortList),
		list(changed, r.Changed, r.Changed.Count <= shortList),
		list(added, r.Added, r.Added.Count <= shortList),
	}
	return page
}
