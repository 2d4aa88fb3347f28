package roster

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"os"
	"slices"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

// backlog keeps records in a private file, and gives them back in order of their keys. In order of OPRID, a person's
// rows come together, and a batch lands on a few pages of each index; in any other, a million rows rewrite a page for
// nearly every row.
type backlog struct {
	file    *os.File
	out     *bufio.Writer
	size    int64
	entries []entry
	scratch []byte
}

type sortKey [account.MaxOPRID]byte

func sortKeyOf(text string) (key sortKey) {
	copy(key[:], text)
	return key
}

type entry struct {
	key            sortKey
	number, length int32
	offset         int64
}

// record is some texts that belong to a row of the file.
type record struct {
	key    string
	number int
	texts  []string
}

func newBacklog() (b *backlog, done func(), err error) {
	file, done, err := privateFile()
	return &backlog{file: file, out: bufio.NewWriter(file)}, done, err
}

func (b *backlog) add(r record) error {
	b.scratch = b.scratch[:0]
	for _, text := range r.texts {
		b.scratch = binary.AppendUvarint(b.scratch, uint64(len(text)))
		b.scratch = append(b.scratch, text...)
	}
	length := len(b.scratch)
	b.entries = append(b.entries, entry{sortKeyOf(r.key), int32(r.number), int32(length), b.size})
	b.size += int64(length)
	_, err := b.out.Write(b.scratch)
	return err
}

// walk visits records with the same key in order of their rows.
func (b *backlog) walk(visit func(record) error) error {
	if err := b.out.Flush(); err != nil {
		return err
	}
	slices.SortFunc(b.entries, func(x, y entry) int {
		return cmp.Or(bytes.Compare(x.key[:], y.key[:]), cmp.Compare(x.number, y.number))
	})
	for _, e := range b.entries {
		r, err := b.read(e)
		if err != nil {
			return err
		}
		if err := visit(r); err != nil {
			return err
		}
	}
	return nil
}

func (b *backlog) read(e entry) (record, error) {
	encoded := make([]byte, e.length)
	if _, err := b.file.ReadAt(encoded, e.offset); err != nil {
		return record{}, err
	}
	r := record{key: string(bytes.TrimRight(e.key[:], "\x00")), number: int(e.number)}
	for len(encoded) > 0 {
		length, start := binary.Uvarint(encoded)
		end := start + int(length)
		r.texts = append(r.texts, string(encoded[start:end]))
		encoded = encoded[end:]
	}
	return r, nil
}

// search is for once a walk has begun, which puts the records in order.
func (b *backlog) search(key string) (at int, found bool) {
	return slices.BinarySearchFunc(b.entries, sortKeyOf(key), func(e entry, key sortKey) int {
		return bytes.Compare(e.key[:], key[:])
	})
}

// has reports whether there is a record with this key.
func (b *backlog) has(key string) bool {
	_, found := b.search(key)
	return found
}

// find returns the first record with this key.
func (b *backlog) find(key string) (r record, found bool, err error) {
	at, found := b.search(key)
	if found {
		r, err = b.read(b.entries[at])
	}
	return r, found, err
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
	size, err := io.Copy(file, io.LimitReader(content, policy.RosterBytes+1))
	if err != nil {
		done()
		return nil, nil, err
	}
	return io.NewSectionReader(file, 0, size), done, nil
}
