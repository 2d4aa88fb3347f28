package roster

import (
	"bytes"
	"errors"
	"slices"
	"sort"
)

// ErrNotAsPreviewed means that the accounts have changed, so that the file would now do more than its preview showed.
var ErrNotAsPreviewed = errors.New("the import would do more than was previewed")

// Preview is everything that a dry run showed, with any options, as sorted digests end to end. An import that does
// only some of it still fits, as one that resumes after an interruption does.
type Preview []byte

const digestSize = len(digest{})

func previewOf(digests []digest) Preview {
	slices.SortFunc(digests, func(a, b digest) int { return bytes.Compare(a[:], b[:]) })
	preview := make(Preview, 0, len(digests)*digestSize)
	for _, d := range digests {
		preview = append(preview, d[:]...)
	}
	return preview
}

func (p Preview) holds(c Change) bool {
	for _, d := range c.digests() {
		_, found := sort.Find(len(p)/digestSize, func(i int) int {
			return bytes.Compare(d[:], p[i*digestSize:][:digestSize])
		})
		if !found {
			return false
		}
	}
	return true
}

// digests names a new account whole, and otherwise each column that changes.
func (c Change) digests() (all []digest) {
	if c.creates() {
		return []digest{digestOf(textsOf(c.After)...)}
	}
	for _, col := range changedColumns(c.Before, c.After) {
		all = append(all, digestOf(c.After.OPRID, col.Name, col.Get(&c.Before), col.Get(&c.After)))
	}
	return all
}
