package roster

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"empowhr-mfa/internal/account"
)

// headerRows is how far down the header may be, under titles and a query's prompts.
const headerRows = 25

var errNoHeader = account.Refuse("", "No header row was found in the first %d rows. "+
	"One column must be headed oprid or User ID.", headerRows)

// column is one field of a profile, as a roster holds it.
type column struct {
	name    string
	aliases []string // PSOPRDEFN's names and PS Query's labels, as heading spells them
	get     func(*account.Profile) string
	set     func(*account.Profile, string) error
}

func (c column) answersTo(heading string) bool {
	return c.name == heading || slices.Contains(c.aliases, heading)
}

var columns = []column{
	text("oprid", func(p *account.Profile) *string { return &p.OPRID }, "userid", "operatorid"),
	text("name", func(p *account.Profile) *string { return &p.Name }, "oprdefndesc", "description", "fullname"),
	text("email", func(p *account.Profile) *string { return &p.Email }, "emailid", "emailaddress"),
	identifier("emplid", func(p *account.Profile) *string { return &p.EmplID }, "employeeid"),
	{name: "role", get: func(p *account.Profile) string { return string(p.Role) }, set: setRole},
	flag("piv", func(p *account.Profile) *bool { return &p.PIV }, "pivenabled"),
	flag("system", func(p *account.Profile) *bool { return &p.System }, "systemaccount"),
	flag("disabled", func(p *account.Profile) *bool { return &p.Disabled },
		"acctlock", "lockedout", "accountlockedout"),
	identifier("eauth_id", func(p *account.Profile) *string { return &p.EAuthID }, "eauthid", "usdaeauthid"),
}

// formula matches what a spreadsheet would run, behind any apostrophes, and what keptAsText would misread. Export puts
// one more apostrophe in front of such a cell, and import takes one off.
var formula = regexp.MustCompile(`^'*[=+\-@]|^'+\d+$`)

func guard(value string) string {
	if formula.MatchString(value) {
		return "'" + value
	}
	return value
}

func unguard(cell string) string {
	bare, guarded := strings.CutPrefix(cell, "'")
	if guarded && formula.MatchString(bare) {
		return bare
	}
	return cell
}

func text(name string, field func(*account.Profile) *string, aliases ...string) column {
	return column{name, aliases, func(p *account.Profile) string { return *field(p) },
		func(p *account.Profile, cell string) error {
			*field(p) = unguard(cell)
			return nil
		}}
}

var (
	numeric = regexp.MustCompile(`^\d([.,]\d+)?[Ee]\+\d+$|^\d+\.0+$`)
	// keptAsText is how some tools stop Excel from reading digits as a number: ="007" or '007.
	keptAsText = regexp.MustCompile(`^(?:="(\d*)"|'(\d+))$`)
)

// identifier is text that a spreadsheet may have mistaken for a number.
func identifier(name string, field func(*account.Profile) *string, aliases ...string) column {
	c := text(name, field, aliases...)
	c.set = func(p *account.Profile, cell string) error {
		const remedy = "Format the column as text before the values go in."
		stored := *field(p)
		value := unguard(cell)
		switch {
		case value == stored:
			return nil
		case numeric.MatchString(value):
			return account.Refuse(name, "%s is an ID that a spreadsheet has rewritten as a number. %s", value, remedy)
		case value != "" && value == strings.TrimLeft(stored, "0"):
			return account.Refuse(name, "%s is the stored %s without its leading zeros, as a spreadsheet "+
				"saves it. %s", value, stored, remedy)
		case value == cell && keptAsText.MatchString(cell):
			value = keptAsText.ReplaceAllString(cell, "$1$2")
		}
		*field(p) = value
		return nil
	}
	return c
}

func flag(name string, field func(*account.Profile) *bool, aliases ...string) column {
	set := func(p *account.Profile, cell string) error {
		switch strings.ToLower(cell) {
		case "":
		case "y", "yes", "true", "1":
			*field(p) = true
		case "n", "no", "false", "0":
			*field(p) = false
		default:
			return account.Refuse(name, "%.40q is neither yes nor no. "+
				"Use Y or N, yes or no, true or false, 1 or 0.", cell)
		}
		return nil
	}
	return column{name, aliases, func(p *account.Profile) string { return strconv.FormatBool(*field(p)) }, set}
}

func setRole(p *account.Profile, cell string) error {
	i := slices.IndexFunc(account.Roles, func(role account.Role) bool {
		return strings.EqualFold(cell, string(role)) || strings.EqualFold(cell, account.RoleTitle(role))
	})
	if i >= 0 {
		p.Role = account.Roles[i]
	} else if cell != "" {
		return account.Refuse("role", "%.40q is not a role. Use employee, ncc or admin.", cell)
	}
	return nil
}

// header is the row that names the columns.
type header struct {
	row
	places []int // for each of columns, where it is; -1 if absent
	known  int   // zero unless there is an OPRID column
	// ignored lists the unknown headings; twice, a pair that mean the same.
	ignored, twice []string
}

// heading drops case, spaces and punctuation, and the "A." that PS Query puts before a field's name.
func heading(cell string) string {
	if len(cell) > 2 && cell[1] == '.' {
		cell = cell[2:]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, cell)
}

func readHeader(r row) header {
	h := header{row: r, places: slices.Repeat([]int{-1}, len(columns))}
	for place, cell := range r.cells {
		name := heading(cell)
		i := slices.IndexFunc(columns, func(c column) bool { return c.answersTo(name) })
		switch {
		case i < 0 && cell != "":
			h.ignored = append(h.ignored, account.OneLine(cell))
		case i < 0:
		case h.places[i] >= 0:
			h.twice = []string{r.cells[h.places[i]], cell}
		default:
			h.places[i] = place
			h.known++
		}
	}
	if h.places[0] < 0 {
		h.known = 0
	}
	return h
}

// findHeader takes the early row that names the most columns, since a prompt above it may also say "User ID".
func findHeader(rows walk) (best header, err error) {
	seen := 0
	err = rows(func(r row) error {
		h := readHeader(r)
		if h.known > best.known {
			best = h
		}
		seen++
		if seen == headerRows {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return best, err
}

// cell is a row's value for one of columns, and whether the file has that column.
func (h header) cell(r row, column int) (value string, present bool) {
	place := h.places[column]
	if place >= 0 && place < len(r.cells) {
		value = r.cells[place]
	}
	return value, place >= 0
}

func (h header) oprid(r row) string {
	value, _ := h.cell(r, 0)
	return unguard(value)
}

// label is a column's heading as the file spells it.
func (h header) label(name string) string {
	i := slices.IndexFunc(columns, func(c column) bool { return c.name == name })
	if i >= 0 && h.places[i] >= 0 {
		return account.OneLine(h.cells[h.places[i]])
	}
	return name
}

// merge lays a row over a stored profile, or over a new employee's.
func (h header) merge(r row, stored *account.User) (account.Profile, error) {
	p := account.Profile{Role: account.Employee}
	if stored != nil {
		p = stored.Profile
	}
	if len(r.cells) > len(h.cells) && filled(r.cells[len(h.cells):]) {
		return p, account.Refuse("", "The row has %d cells and the header %d. "+
			"Put quotes round any cell that holds the separator.", len(r.cells), len(h.cells))
	}
	for i, c := range columns {
		value, present := h.cell(r, i)
		if !present {
			continue
		}
		if err := c.set(&p, value); err != nil {
			return p, err
		}
	}
	if stored != nil {
		p.OPRID = stored.OPRID
	}
	return account.CheckProfile(p)
}
