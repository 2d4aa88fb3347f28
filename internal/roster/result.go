package roster

import (
	"fmt"
	"slices"
)

const (
	// listed bounds most of a Result's lists.
	listed = 1000
	// absentListed is more people than an agency has, and keeps a small file against a huge database in bounds.
	absentListed = 200_000
)

// Note is something to say about one row or, with no row, about one account.
type Note struct {
	Row    int    `json:"row"`
	Column string `json:"column"`
	OPRID  string `json:"oprid"`
	Text   string `json:"text"`
}

func (n Note) String() string {
	switch {
	case n.Row == 0:
		return fmt.Sprintf("%s: %s", n.OPRID, n.Text)
	case n.Column == "":
		return fmt.Sprintf("row %d, %s: %s", n.Row, n.OPRID, n.Text)
	}
	return fmt.Sprintf("row %d, %s, column %q: %s", n.Row, n.OPRID, n.Column, n.Text)
}

// Notes is a count, with the first of what it counts.
type Notes struct {
	Count int    `json:"count"`
	First []Note `json:"first"`
}

// add keeps the notes on the earliest rows, in whatever order they come. tidy must follow the last.
func (n *Notes) add(note Note) {
	n.addToAll(note)
	if len(n.First) >= 2*listed {
		n.tidy(listed)
	}
}

// addToAll is for a list that is given in full.
func (n *Notes) addToAll(note Note) {
	n.Count++
	n.First = append(n.First, note)
}

func (n *Notes) tidy(most int) {
	slices.SortStableFunc(n.First, func(a, b Note) int { return a.Row - b.Row })
	n.First = n.First[:min(len(n.First), most)]
}

// Result is what an import does, or would do.
type Result struct {
	Format  string   `json:"format"`
	Ignored []string `json:"ignored"` // unknown columns
	// Rows is how many were read, the header apart.
	Rows int `json:"rows"`
	// Remarks are about the file as a whole.
	Remarks []string `json:"remarks"`
	// Access is, in full, what grants or removes access. Each is counted among Added or Changed too.
	Access    Notes `json:"access"`
	Added     Notes `json:"added"`
	Changed   Notes `json:"changed"`
	Unchanged int   `json:"unchanged"`
	// Refused has one note for each row, with all of its faults.
	Refused  Notes `json:"refused"`
	Warnings Notes `json:"warnings"`
	// KeptDisabled is, in full, the accounts that the file would enable, and that no import disabled.
	KeptDisabled Notes `json:"kept_disabled"`
	// Renames is, in full, the rows that were left out because they seem to be an account's new User ID.
	Renames Notes `json:"renames"`
	// Absent is the enabled accounts that are not in the file. Disabling them would disable so many as Leavers.
	Absent  Notes `json:"absent"`
	Leavers int   `json:"leavers"`
	// DisabledByRows counts the accounts that their own rows disable, and Accounts all that there were.
	DisabledByRows int `json:"disabled_by_rows"`
	Accounts       int `json:"accounts"`
	// Applied means that the changes were made.
	Applied bool `json:"applied"`
	Invited int  `json:"invited"`
	// Failure is why a job stopped, if it did.
	Failure string `json:"failure"`

	// Waiting is what an unattended import left for an administrator to approve.
	Waiting []Change `json:"-"`
	// Preview comes from a dry run.
	Preview Preview `json:"-"`
}

func (r *Result) tidy() {
	for _, notes := range []*Notes{&r.Added, &r.Changed, &r.Refused, &r.Warnings} {
		notes.tidy(listed)
	}
	r.Access.tidy(r.Access.Count)
	r.Renames.tidy(r.Renames.Count)
	r.KeptDisabled.tidy(r.KeptDisabled.Count)
}

// Summary is the counts in one line.
func (r Result) Summary() string {
	return fmt.Sprintf("%d added, %d changed, %d unchanged, %d refused",
		r.Added.Count, r.Changed.Count, r.Unchanged, r.Refused.Count)
}
