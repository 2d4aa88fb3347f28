package twilio

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"empowhr-mfa/internal/phone"
)

// missingField holds the codes for a text or call that lacks its number, sender or content.
var missingField = []int{21201, 21205, 21213, 21602, 21603, 21604, 21619}

// Check tests the auth token, and the API key if there is one. It sends nothing.
func (c *Client) Check(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, phone.SendDeadline)
	defer cancel()
	_, failure := c.request(ctx, c.account(), http.MethodGet, ".json", nil)
	if failure != nil {
		return fmt.Errorf("with the auth token: %w", failure)
	}
	if c.KeySID == "" {
		return nil
	}
	// A key may have no right to read anything. So it asks to create an empty message: Twilio looks for the missing
	// fields only once it has accepted the key.
	for _, resource := range c.KeyCreates {
		_, failure = c.request(ctx, c.sender(), http.MethodPost, resource.path(), nil)
		if failure != nil && !slices.Contains(missingField, failure.Code) {
			return fmt.Errorf("with MFA_TWILIO_API_KEY_SID and its secret, which must create %s: %w", resource, failure)
		}
	}
	return nil
}
