package cli

import (
	"fmt"
	"os"

	"empowhr-mfa/internal/helpdesk"
)

// readList reads the OPRIDs in a file, or in standard input for -.
func (c *call) readList(path string) ([]string, error) {
	if path == "-" {
		return helpdesk.ReadList(c.In)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("--users must name a file of OPRIDs, or be -: %w", err)
	}
	defer func() { _ = file.Close() }()
	return helpdesk.ReadList(file)
}
