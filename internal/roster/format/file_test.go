package format

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/kit"
)

// readAll gives a line for each row under the header: what it makes of an empty profile, and its faults.
func readAll(content string) (string, error) {
	t, err := Open(io.NewSectionReader(strings.NewReader(content), 0, int64(len(content))))
	if err != nil {
		return "", err
	}
	var all strings.Builder
	err = t.Walk(func(r Row) error {
		if r.Number > t.Header.Number {
			var p account.Profile
			faults := t.Header.Fill(&p, r)
			fmt.Fprintf(&all, "%s|%s|%s|%s|disabled=%t %v\n", p.OPRID, p.Name, p.Email, p.EmplID, p.Disabled, faults)
		}
		return nil
	})
	return all.String(), err
}

func TestUnusableFilesSayWhy(t *testing.T) {
	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	oversized := &zip.FileHeader{Name: "xl/worksheets/sheet1.xml", UncompressedSize64: policy.RosterBytes + 1}
	_, err := archive.CreateRaw(oversized)
	kit.OK(t, errors.Join(err, archive.Close()))
	for content, want := range map[string]string{
		"":                               "is empty",
		"name,email\nA,a@agency.example": "No header row",
		"oprid,User ID\nA,A":             "mean the same",
		"\xD0\xCF\x11\xE0rest":           "old .xls",
		"<html><table>":                  "web page",
		"%PDF\x00\x01":                   "not a text file",
		"PK\x03\x04 cut short":           "cannot be read",
		bomb.String():                    "256 MiB",
		"oprid\n" + strings.Repeat("A\n", MaxRows+100): "2,000,000 rows",
	} {
		_, err := readAll(content)
		_, refused := errors.AsType[*account.Refusal](err)
		if !refused || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want %s", content, err, want)
		}
	}
}

func TestAFlagMayBeAFloatingPointNumber(t *testing.T) {
	for cell, want := range map[string]string{
		"1.0": "true []", "1,00": "true []", "1E+00": "true []", "0.0": "false []", "0.00E+00": "false []",
		"1.5": "neither yes nor no", "1E+01": "neither yes nor no", "10": "neither yes nor no",
	} {
		got, err := readAll("oprid;acctlock\nA;" + cell + "\n")
		kit.OK(t, err)
		kit.Contains(t, got, want)
	}
}
