package roster

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strconv"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

// maxColumns is far more than a query of users has, and bounds what one row can cost.
const maxColumns = 1000

var (
	errNotAReply = account.Refuse("", "This is JSON, but not a reply from PeopleSoft's ExecuteQuery.v1, "+
		"which has a status, numrows and rows.")
	errTooManyColumns = account.Refuse("", "The file has more than %s columns.", grouped(maxColumns))
)

// field is one key of a query's row, with its value as the reply spells it.
type field struct{ name, value string }

// reply reads the JSON of PeopleSoft's ExecuteQuery.v1, a row at a time.
type reply struct {
	in              *json.Decoder
	visit           func(number int, fields []field) error
	status, numrows string
	rows            int
}

// openReply reads the reply through once, since any row may bring a key that the others lack.
func openReply(text func() io.Reader) (*table, error) {
	t := &table{format: "PeopleSoft Query JSON", close: func() error { return nil }}
	var names []string
	places := map[string]int{}
	err := readReply(text(), func(number int, fields []field) error {
		t.rows = number
		for _, f := range fields {
			if _, seen := places[f.name]; seen {
				continue
			}
			place := slices.IndexFunc(names, func(name string) bool { return heading(name) == heading(f.name) })
			if place < 0 {
				place = len(names)
				names = append(names, f.name)
			}
			places[f.name] = place
			if len(places) > maxColumns {
				return errTooManyColumns
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if t.rows == 0 {
		names = []string{"OPRID"}
	}
	t.header = readHeader(row{cells: names})
	if t.header.known == 0 {
		return nil, account.Refuse("", "The query's rows have no OPRID field.")
	}
	t.walk = func(visit func(row) error) error {
		return readReply(text(), func(number int, fields []field) error {
			return visit(rowOfFields(number, fields, places, len(names)))
		})
	}
	return t, nil
}

func rowOfFields(number int, fields []field, places map[string]int, width int) row {
	r := row{number: number, cells: make([]string, width), damage: map[int]string{}}
	given := make([]bool, width)
	for _, f := range fields {
		place := places[f.name]
		if given[place] && r.cells[place] != f.value {
			r.damage[place] = "The row has this field twice, with different values. Keep one in the query."
		}
		r.cells[place] = f.value
		given[place] = true
	}
	for place := range given {
		if !given[place] {
			r.damage[place] = missingCell
		}
	}
	return r
}

func readReply(text io.Reader, visit func(int, []field) error) error {
	r := &reply{in: json.NewDecoder(text), visit: visit}
	r.in.UseNumber()
	err := r.object(r.readMember)
	_, malformed := errors.AsType[*json.SyntaxError](err)
	switch {
	case r.status != "" && r.status != "success":
		return account.Refuse("", "PeopleSoft gave the query the status %.40q, not success.", r.status)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return account.Refuse("", "The JSON is cut short, after %s.", policy.Count(r.rows, "row"))
	case malformed:
		return account.Refuse("", "The JSON is damaged, after %s: %v.", policy.Count(r.rows, "row"), err)
	case err != nil:
		return err
	case r.status == "" || r.numrows == "":
		return errNotAReply
	case r.numrows != strconv.Itoa(r.rows):
		return account.Refuse("", "The reply has %s, but its numrows is %.20q. It may be cut short.",
			policy.Count(r.rows, "row"), r.numrows)
	}
	if _, err := r.in.Token(); !errors.Is(err, io.EOF) {
		return account.Refuse("", "More text follows the end of the JSON. Import one reply at a time.")
	}
	return nil
}

func (r *reply) readMember(key string) (err error) {
	switch key {
	case "status":
		r.status, err = r.scalar()
		return err
	case "data":
		return r.only("query", func() error { return r.object(r.readQueryMember) })
	}
	return r.skip()
}

func (r *reply) readQueryMember(key string) (err error) {
	switch key {
	case "numrows":
		r.numrows, err = r.scalar()
		return err
	case "rows":
		return r.within('[', r.readRow)
	}
	return r.skip()
}

func (r *reply) readRow() error {
	var fields []field
	start := r.in.InputOffset()
	err := r.object(func(key string) error {
		value, err := r.scalar()
		if key != "attr:rownumber" {
			fields = append(fields, field{key, value})
		}
		if r.in.InputOffset()-start > maxRowBytes {
			return account.Refuse("", "Row %d runs past %s.", r.rows+1, policy.Size(maxRowBytes))
		}
		return err
	})
	if err != nil {
		return err
	}
	r.rows++
	if r.rows > MaxRows {
		return errTooManyRows
	}
	return r.visit(r.rows, fields)
}

// within reads each item of an array or an object. A null has none.
func (r *reply) within(opening json.Delim, item func() error) error {
	token, err := r.in.Token()
	if err != nil || token == nil {
		return err
	}
	if token != opening {
		return errNotAReply
	}
	for r.in.More() {
		if err := item(); err != nil {
			return err
		}
	}
	_, err = r.in.Token()
	return err
}

func (r *reply) object(member func(key string) error) error {
	return r.within('{', func() error {
		key, err := r.scalar()
		if err != nil {
			return err
		}
		return member(key)
	})
}

// only reads one member of an object, and skips the others.
func (r *reply) only(wanted string, read func() error) error {
	return r.object(func(key string) error {
		if key == wanted {
			return read()
		}
		return r.skip()
	})
}

func (r *reply) skip() error { return r.in.Decode(new(json.RawMessage)) }

// scalar gives a number digit for digit, and null as the empty cell that the same query's CSV would have.
func (r *reply) scalar() (string, error) {
	token, err := r.in.Token()
	switch value := token.(type) {
	case string:
		return tidyCell(value), err
	case json.Number:
		return value.String(), err
	case bool:
		return strconv.FormatBool(value), err
	case nil:
		return "", err
	}
	return "", cmp.Or(err, errNotAReply)
}
