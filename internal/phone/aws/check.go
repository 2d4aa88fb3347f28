package aws

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	sms "github.com/aws/aws-sdk-go-v2/service/pinpointsmsvoicev2"
	"github.com/aws/aws-sdk-go-v2/service/pinpointsmsvoicev2/types"
	"github.com/aws/aws-sdk-go-v2/service/sqs"
	queuetypes "github.com/aws/aws-sdk-go-v2/service/sqs/types"

	"empowhr-mfa/internal/phone"
)

// sender is what a number and a pool have in common.
type sender struct {
	active      bool
	mute        bool // a number that cannot place calls
	selfManaged bool // replies, STOP and HELP among them, are passed on
	optOutList  *string
}

func isPool(identity string) bool {
	return strings.HasPrefix(identity, "pool-") || strings.Contains(identity, ":pool/")
}

// numbers lists the one that an identity names, or those of its pool.
func (c *Client) numbers(ctx context.Context, identity string) (found []types.PhoneNumberInformation, err error) {
	var query sms.DescribePhoneNumbersInput
	if !isPool(identity) && (strings.HasPrefix(identity, "phone-") || strings.HasPrefix(identity, "arn:")) {
		query.PhoneNumberIds = []string{identity}
	}
	for pages := sms.NewDescribePhoneNumbersPaginator(c.api, &query); pages.HasMorePages(); {
		page, err := pages.NextPage(ctx)
		if err != nil {
			return nil, err
		}
		for _, n := range page.PhoneNumbers {
			pooled := aws.ToString(n.PoolId) == path.Base(identity)
			if query.PhoneNumberIds != nil || pooled || aws.ToString(n.PhoneNumber) == identity {
				found = append(found, n)
			}
		}
	}
	if len(found) == 0 {
		return nil, errors.New("the account has no such number in this region")
	}
	return found, nil
}

func (c *Client) describe(ctx context.Context, identity string) (sender, error) {
	if isPool(identity) {
		return c.describePool(ctx, identity)
	}
	found, err := c.numbers(ctx, identity)
	if err != nil {
		return sender{}, err
	}
	n := found[0]
	return sender{
		active:      n.Status == types.NumberStatusActive,
		mute:        !slices.Contains(n.NumberCapabilities, types.NumberCapabilityVoice),
		selfManaged: n.TwoWayEnabled && n.SelfManagedOptOutsEnabled,
		optOutList:  n.OptOutListName,
	}, nil
}

func (c *Client) describePool(ctx context.Context, id string) (sender, error) {
	answer, err := c.api.DescribePools(ctx, &sms.DescribePoolsInput{PoolIds: []string{id}})
	if err != nil {
		return sender{}, err
	}
	if len(answer.Pools) == 0 {
		return sender{}, errors.New("the account has no such pool in this region")
	}
	pool := answer.Pools[0]
	return sender{
		active:      pool.Status == types.PoolStatusActive,
		selfManaged: pool.TwoWayEnabled && pool.SelfManagedOptOutsEnabled,
		optOutList:  pool.OptOutListName,
	}, nil
}

// Check reads the account, the senders, the configuration set and the queue. It sends nothing and takes nothing.
func (c *Client) Check(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, phone.SendDeadline)
	defer cancel()
	account, err := c.api.DescribeAccountAttributes(ctx, &sms.DescribeAccountAttributesInput{})
	if err != nil {
		return err
	}
	for _, attribute := range account.AccountAttributes {
		if attribute.Name == types.AccountAttributeNameAccountTier &&
			strings.EqualFold(aws.ToString(attribute.Value), "SANDBOX") {
			err = errors.New("the account is in the sandbox, where only verified numbers get codes")
		}
	}
	return errors.Join(err, named("MFA_AWS_FROM", c.checkTexts(ctx)), named("MFA_AWS_VOICE_FROM", c.checkCalls(ctx)),
		named("MFA_AWS_CONFIGURATION_SET", c.checkEvents(ctx)), named("MFA_AWS_EVENTS_QUEUE_URL", c.checkQueue(ctx)))
}

func named(setting string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", setting, err)
}

func (c *Client) checkTexts(ctx context.Context) error {
	from, err := c.describe(ctx, c.From)
	switch {
	case err != nil:
		return err
	case !from.active:
		return errors.New("the sender is not active")
	case c.QueueURL != "" && !from.selfManaged:
		return errors.New("turn on two-way SMS and self-managed opt-outs, or the portal never hears STOP and HELP")
	case c.QueueURL == "" && from.selfManaged:
		return errors.New("opt-outs are self-managed and no queue is read, so nobody honors STOP")
	}
	return nil
}

func (c *Client) checkCalls(ctx context.Context) error {
	if c.CallFrom == "" {
		return nil
	}
	from, err := c.describe(ctx, c.CallFrom)
	if err == nil && (!from.active || from.mute) {
		return errors.New("the sender cannot place calls")
	}
	return err
}

func (c *Client) checkEvents(ctx context.Context) error {
	if c.ConfigurationSet == "" {
		return nil
	}
	answer, err := c.api.DescribeConfigurationSets(ctx, &sms.DescribeConfigurationSetsInput{
		ConfigurationSetNames: []string{c.ConfigurationSet},
	})
	if err != nil || c.QueueURL == "" {
		return err
	}
	for _, set := range answer.ConfigurationSets {
		for _, destination := range set.EventDestinations {
			if aws.ToBool(destination.Enabled) && destination.SnsDestination != nil {
				return nil
			}
		}
	}
	return errors.New("it sends its events to no SNS topic")
}

func (c *Client) checkQueue(ctx context.Context) error {
	if c.QueueURL == "" {
		return nil
	}
	_, err := c.queue.GetQueueAttributes(ctx, &sqs.GetQueueAttributesInput{
		QueueUrl:       &c.QueueURL,
		AttributeNames: []queuetypes.QueueAttributeName{queuetypes.QueueAttributeNameQueueArn},
	})
	return err
}
