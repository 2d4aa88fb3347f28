package aws

import (
	"cmp"
	"context"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/pinpointsmsvoicev2/types"

	"empowhr-mfa/internal/phone"
)

// usualRates is the texts a second that AWS allows a number until it is asked for more.
var usualRates = map[types.NumberType]int64{
	types.NumberTypeTenDlc:    1,
	types.NumberTypeTollFree:  3,
	types.NumberTypeShortCode: 100,
}

// Rate is how fast one number may send texts.
type Rate struct {
	From      string
	PerSecond int  // zero if it is not known
	Assumed   bool // AWS gave no figure, so this is the usual one for the kind of number
}

// Rates has one entry for each number that texts come from.
func (c *Client) Rates(ctx context.Context) ([]Rate, error) {
	ctx, cancel := context.WithTimeout(ctx, phone.SendDeadline)
	defer cancel()
	numbers, err := c.numbers(ctx, c.From)
	var rates []Rate
	for _, n := range numbers {
		var told int64
		if n.MessagingLimits != nil {
			told = n.MessagingLimits.RateLimits[string(types.NumberCapabilitySms)]
		}
		perSecond := int(cmp.Or(told, usualRates[n.NumberType]))
		rates = append(rates, Rate{From: aws.ToString(n.PhoneNumber), PerSecond: perSecond, Assumed: told == 0})
	}
	return rates, err
}
