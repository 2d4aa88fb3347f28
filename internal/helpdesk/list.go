package helpdesk

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
)

const (
	// mostListed bounds a list's bytes: a million of the longest OPRIDs.
	mostListed = 32 << 20
	// unknownNamed is how many of a list's unknown OPRIDs its refusal names.
	unknownNamed = 20
	lookUpBatch  = 500
)

// ReadList reads one OPRID from each line that is not blank. Windows' UTF-16 is known by its byte-order mark.
func ReadList(r io.Reader) (typed []string, err error) {
	text := transform.NewReader(r, unicode.BOMOverride(unicode.UTF8.NewDecoder()))
	content, err := io.ReadAll(io.LimitReader(text, mostListed+1))
	switch {
	case err != nil:
		return nil, fmt.Errorf("read the list: %w", err)
	case len(content) > mostListed:
		return nil, account.Refuse("users", "The list is larger than %s. Split it.", policy.Size(mostListed))
	case bytes.IndexByte(content, 0) >= 0:
		return nil, account.Refuse("users", "The list is not plain text. Save it with one OPRID to a line.")
	}
	for line := range strings.FieldsFuncSeq(string(content), func(r rune) bool { return r == '\n' || r == '\r' }) {
		if account.Key(line) != "" {
			typed = append(typed, line)
		}
	}
	if len(typed) == 0 {
		return nil, account.Refuse("users", "The list has no OPRID. Give one to a line.")
	}
	return typed, nil
}

// Resolve spells each typed OPRID as it is stored, once, in the order given. It refuses the list if any is unknown.
func (s *Service) Resolve(ctx context.Context, typed []string) ([]string, error) {
	return s.resolve(ctx, typed, func(*account.Transaction, string) string { return "" })
}

// ResolveInRecord is Resolve for the audit record, which also knows the User IDs that were given up.
func (s *Service) ResolveInRecord(ctx context.Context, typed []string) ([]string, error) {
	return s.resolve(ctx, typed, givenUpOPRID)
}

// resolve asks orElse about an OPRID that no account has.
func (s *Service) resolve(
	ctx context.Context, typed []string, orElse func(tx *account.Transaction, typed string) string,
) (oprids []string, err error) {
	var unknown []string
	seen := map[string]bool{}
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		for batch := range slices.Chunk(typed, lookUpBatch) {
			keys := make([]string, len(batch))
			for i, oprid := range batch {
				keys[i] = account.Key(oprid)
			}
			users := tx.DB.UsersByKeys(keys)
			for i, key := range keys {
				if seen[key] {
					continue
				}
				seen[key] = true
				if users[key] != nil {
					oprids = append(oprids, users[key].OPRID)
				} else if other := orElse(tx, batch[i]); other != "" {
					oprids = append(oprids, other)
				} else {
					unknown = append(unknown, quoted(batch[i]))
				}
			}
		}
		return nil
	})
	if err != nil || len(unknown) == 0 {
		return oprids, err
	}
	named := strings.Join(unknown[:min(len(unknown), unknownNamed)], ", ")
	if len(unknown) > unknownNamed {
		named += fmt.Sprintf(" and %d more", len(unknown)-unknownNamed)
	}
	return nil, account.Refuse("users", "No account has the OPRID %s. Nothing was done: correct the list.", named)
}
