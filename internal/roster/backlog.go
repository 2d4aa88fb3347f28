package roster

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"os"
	"slices"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/limit"
)

// backlog keeps the rows that change something in a private file, and gives them back in order of OPRID. In that
// order a batch lands on a few pages of each index; in any other, a million rows rewrite a page for nearly every row.
type backlog struct {
	file    *os.File
	out     *bufio.Writer
	size    int64
	entries []entry
}

type entry struct {
	key            [account.MaxOPRID]byte
	number, length int32
	offset         int64
}

func newBacklog() (b *backlog, done func(), err error) {
	file, done, err := privateFile()
	return &backlog{file: file, out: bufio.NewWriter(file)}, done, err
}

func (b *backlog) add(key string, r row) error {
	encoded, err := json.Marshal(r.cells)
	if err != nil {
		return err
	}
	e := entry{number: int32(r.number), length: int32(len(encoded)), offset: b.size}
	copy(e.key[:], key)
	b.entries = append(b.entries, e)
	b.size += int64(e.length)
	_, err = b.out.Write(encoded)
	return err
}

func (b *backlog) walk(visit func(row) error) error {
	if err := b.out.Flush(); err != nil {
		return err
	}
	slices.SortFunc(b.entries, func(x, y entry) int { return bytes.Compare(x.key[:], y.key[:]) })
	for _, e := range b.entries {
		encoded := make([]byte, e.length)
		r := row{number: int(e.number)}
		if _, err := b.file.ReadAt(encoded, e.offset); err != nil {
			return err
		}
		if err := json.Unmarshal(encoded, &r.cells); err != nil {
			return err
		}
		if err := visit(r); err != nil {
			return err
		}
	}
	return nil
}

// privateFile makes a temporary file that done deletes. Where the system allows, it loses its name at once, so that
// not even a crash leaves a roster lying about.
func privateFile() (file *os.File, done func(), err error) {
	file, err = os.CreateTemp("", "empowhr-mfa-roster-")
	if err != nil {
		return nil, nil, err
	}
	os.Remove(file.Name())
	return file, func() {
		_ = file.Close()
		_ = os.Remove(file.Name())
	}, nil
}

// Spool copies a stream to a private file, since an import reads it more than once. done deletes the file.
func Spool(content io.Reader) (spooled *io.SectionReader, done func(), err error) {
	file, done, err := privateFile()
	if err != nil {
		return nil, nil, err
	}
	size, err := io.Copy(file, io.LimitReader(content, limit.RosterBytes+1))
	if err != nil {
		done()
		return nil, nil, err
	}
	return io.NewSectionReader(file, 0, size), done, nil
}
