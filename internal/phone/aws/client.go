// Package aws is the AWS End User Messaging carrier: its API, and the SQS queue that brings its news.
package aws

import (
	"context"
	"errors"
	"html"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	sms "github.com/aws/aws-sdk-go-v2/service/pinpointsmsvoicev2"
	"github.com/aws/aws-sdk-go-v2/service/pinpointsmsvoicev2/types"
	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/smithy-go/logging"

	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
)

// refKey is the name under which a message's Ref goes to AWS, and comes back in its events.
const refKey = "empowhr-mfa-ref"

// Option overrides what the SDK would find in the environment.
type Option = func(*config.LoadOptions) error

// Config is what the SDK's own settings do not cover.
type Config struct {
	From             string // a number, or the ID or ARN of a number or a pool
	CallFrom         string // likewise; empty if no calls are placed
	ConfigurationSet string // without one, AWS tells nothing of delivery
	QueueURL         string // empty if no news is read
}

// Client is a phone.Carrier.
type Client struct {
	Config
	api   *sms.Client
	queue *sqs.Client
}

// New reads the SDK's settings for region, credentials and endpoint. Credentials are fetched at first use.
func New(ctx context.Context, c Config, options ...Option) (*Client, error) {
	loaded, err := config.LoadDefaultConfig(ctx, options...)
	if err != nil {
		return nil, err
	}
	if loaded.Region == "" {
		return nil, errors.New("no region is set")
	}
	// AWS takes no idempotency key, so the SDK's retries could send a code twice.
	loaded.Retryer = func() aws.Retryer { return aws.NopRetryer{} }
	loaded.RetryMaxAttempts = 0
	loaded.Logger = logging.Nop{}
	followCredentials(&loaded, options)
	return &Client{Config: c, api: sms.NewFromConfig(loaded), queue: sqs.NewFromConfig(loaded)}, nil
}

// Name names the carrier.
func (c *Client) Name() string { return "aws" }

// Text sends an SMS that AWS drops if it cannot leave within the life of a code.
func (c *Client) Text(ctx context.Context, text phone.Text) error {
	return send(ctx, text.To, func(ctx context.Context, watch func(*sms.Options)) (*string, error) {
		answer, err := c.api.SendTextMessage(ctx, &sms.SendTextMessageInput{
			DestinationPhoneNumber: aws.String(string(text.To)),
			OriginationIdentity:    &c.From,
			MessageBody:            &text.Body,
			MessageType:            types.MessageTypeTransactional,
			TimeToLive:             timeToLive(),
			ConfigurationSetName:   optional(c.ConfigurationSet),
			Context:                labels(text.Ref),
		}, watch)
		if err != nil {
			return nil, err
		}
		return answer.MessageId, nil
	})
}

// Call rings the number and reads the code at once, since AWS hears no keys.
func (c *Client) Call(ctx context.Context, call phone.Call) error {
	return send(ctx, call.To, func(ctx context.Context, watch func(*sms.Options)) (*string, error) {
		answer, err := c.api.SendVoiceMessage(ctx, &sms.SendVoiceMessageInput{
			DestinationPhoneNumber: aws.String(string(call.To)),
			OriginationIdentity:    &c.CallFrom,
			MessageBody:            aws.String(ssml(call.Speech())),
			MessageBodyTextType:    types.VoiceMessageBodyTextTypeSsml,
			VoiceId:                types.VoiceIdJoanna,
			TimeToLive:             timeToLive(),
			ConfigurationSetName:   optional(c.ConfigurationSet),
			Context:                labels(call.Ref),
		}, watch)
		if err != nil {
			return nil, err
		}
		return answer.MessageId, nil
	})
}

// request is one call of the API, which returns AWS's name for the message.
type request func(ctx context.Context, watch func(*sms.Options)) (id *string, err error)

func send(ctx context.Context, to phone.Number, ask request) error {
	return phone.Retry(ctx, func(ctx context.Context) *phone.SendError {
		var trip exchange
		id, err := ask(ctx, trip.watch)
		if err == nil && aws.ToString(id) != "" {
			return nil
		}
		return trip.failure(err, to)
	})
}

func timeToLive() *int32 { return aws.Int32(int32(policy.CodeLife.Seconds())) }

func optional(value string) *string {
	if value == "" {
		return nil
	}
	return &value
}

func labels(ref string) map[string]string {
	if ref == "" {
		return nil
	}
	return map[string]string{refKey: ref}
}

// ssml slows the voice a little, so that the digits can be written down.
func ssml(speech phone.Speech) string {
	var lines strings.Builder
	for _, line := range speech {
		if line == phone.Pause {
			lines.WriteString(`<break time="1s"/>`)
		} else {
			lines.WriteString("<s>" + html.EscapeString(line) + "</s>")
		}
	}
	return `<speak><prosody rate="85%">` + lines.String() + "</prosody></speak>"
}
