package format

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"strconv"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

var errNotAReply = account.Refuse("", "This is JSON, but not a reply from PeopleSoft's ExecuteQuery.v1, "+
	"which has a status, numrows and rows.")

// field is one key of a query's row, with its value as the reply spells it.
type field struct{ name, value string }

// reply reads the JSON of PeopleSoft's ExecuteQuery.v1, a row at a time.
type reply struct {
	text            tokenReader
	in              *json.Decoder
	visit           func(number int, fields []field) error
	status, numrows string
	rows            int
}

// openReply reads the reply through once, since any row may bring a key that the others lack.
func openReply(text func() io.Reader) (*Table, error) {
	t := &Table{Format: "PeopleSoft Query JSON"}
	var names []string
	places, byHeading := map[string]int{}, map[string]int{}
	err := readReply(text(), func(number int, fields []field) error {
		t.Rows = number
		for _, f := range fields {
			if _, seen := places[f.name]; seen {
				continue
			}
			place, seen := byHeading[heading(f.name)]
			if !seen {
				place = len(names)
				byHeading[heading(f.name)] = place
				names = append(names, cmp.Or(f.name, "(no name)"))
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
	// Every row is as wide as all of the keys together.
	if err := new(expansion).add(t.Rows * len(names)); err != nil {
		return nil, err
	}
	if t.Rows == 0 {
		names = []string{"OPRID"}
	}
	t.Header = readHeader(Row{Cells: names})
	if t.Header.known == 0 {
		return nil, account.Refuse("", "The query's rows have no OPRID field.")
	}
	t.Walk = func(visit func(Row) error) error {
		return readReply(text(), func(number int, fields []field) error {
			return visit(rowOfFields(number, fields, places, t.Header))
		})
	}
	return t, nil
}

func rowOfFields(number int, fields []field, places map[string]int, h Header) Row {
	r := Row{Number: number, Cells: make([]string, len(h.Cells))}
	given := make([]bool, len(h.Cells))
	for _, f := range fields {
		place := places[f.name]
		if given[place] && r.Cells[place] != f.value && h.imports(place) {
			r.spoil(place, "The row has this field twice, with different values. Keep one in the query.")
		}
		r.Cells[place] = f.value
		given[place] = true
	}
	for _, place := range h.places {
		if place >= 0 && !given[place] {
			r.spoil(place, missingCell)
		}
	}
	return r
}

func readReply(text io.Reader, visit func(int, []field) error) error {
	r := &reply{text: tokenReader{from: text}, visit: visit}
	r.in = json.NewDecoder(&r.text)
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
	if _, err := r.token(); !errors.Is(err, io.EOF) {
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
		return ErrTooManyRows
	}
	return r.visit(r.rows, fields)
}

// within reads each item of an array or an object. A null has none.
func (r *reply) within(opening json.Delim, item func() error) error {
	token, err := r.token()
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
	_, err = r.token()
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

func (r *reply) token() (json.Token, error) {
	r.text.next()
	return r.in.Token()
}

func (r *reply) skip() error { return r.in.Decode(new(json.RawMessage)) }

// scalar gives a number digit for digit, and null as the empty cell that the same query's CSV would have.
func (r *reply) scalar() (string, error) {
	token, err := r.token()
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
