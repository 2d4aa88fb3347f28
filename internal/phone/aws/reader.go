package aws

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	sms "github.com/aws/aws-sdk-go-v2/service/pinpointsmsvoicev2"
	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"

	"empowhr-mfa/internal/phone"
)

const (
	batch    = 10               // the most that SQS gives
	longPoll = 20 * time.Second // the longest that SQS waits
	// hidden is how long other servers do not see a message that this one took.
	hidden    = time.Minute
	idleRest  = 100 * time.Millisecond // in case an empty answer came at once
	firstRest = time.Second
	lastRest  = time.Minute
)

// Recorder takes the news. It must bear hearing the same thing twice, as SQS and several servers make it.
type Recorder interface {
	RecordDelivery(ctx context.Context, ref string, delivery phone.Delivery) error
	Received(ctx context.Context, in phone.Incoming) (reply string, err error)
}

// Reader passes delivery events and replies from the queue to a Recorder.
type Reader struct {
	Client   *Client
	Recorder Recorder
	Log      *slog.Logger
}

// Run reads until ctx ends, and rests longer after each failure in a row.
func (r *Reader) Run(ctx context.Context) {
	var rest time.Duration
	for ctx.Err() == nil {
		took, err := r.ReadOnce(ctx)
		switch {
		case err != nil && ctx.Err() == nil:
			rest = longer(rest)
			r.Log.ErrorContext(ctx, "delivery news and replies from AWS are held up", "error", err,
				"retry_in", rest.String(),
				"operator_action", "if it lasts, run `empowhr-mfa doctor` and check MFA_AWS_EVENTS_QUEUE_URL")
		case took == 0:
			rest = idleRest
		default:
			rest = 0
		}
		select {
		case <-time.After(rest):
		case <-ctx.Done():
		}
	}
}

func longer(rest time.Duration) time.Duration { return min(max(2*rest, firstRest), lastRest) }

// ReadOnce takes one batch and reports its size. A message that could not be recorded stays in the queue.
func (r *Reader) ReadOnce(ctx context.Context) (int, error) {
	polling, cancel := context.WithTimeout(ctx, longPoll+phone.SendDeadline)
	defer cancel()
	answer, err := r.Client.queue.ReceiveMessage(polling, &sqs.ReceiveMessageInput{
		QueueUrl:                    &r.Client.QueueURL,
		MaxNumberOfMessages:         batch,
		WaitTimeSeconds:             int32(longPoll.Seconds()),
		VisibilityTimeout:           int32(hidden.Seconds()),
		MessageSystemAttributeNames: []types.MessageSystemAttributeName{types.MessageSystemAttributeNameSentTimestamp},
	})
	if err != nil {
		return 0, err
	}
	var recorded []types.DeleteMessageBatchRequestEntry
	var faults []error
	for i, message := range answer.Messages {
		if err := r.record(ctx, message); err != nil {
			faults = append(faults, err)
			continue
		}
		recorded = append(recorded, types.DeleteMessageBatchRequestEntry{
			Id:            aws.String(strconv.Itoa(i)),
			ReceiptHandle: message.ReceiptHandle,
		})
	}
	faults = append(faults, r.remove(ctx, recorded))
	return len(answer.Messages), errors.Join(faults...)
}

func (r *Reader) remove(ctx context.Context, entries []types.DeleteMessageBatchRequestEntry) error {
	if len(entries) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, phone.SendDeadline)
	defer cancel()
	answer, err := r.Client.queue.DeleteMessageBatch(ctx, &sqs.DeleteMessageBatchInput{
		QueueUrl: &r.Client.QueueURL,
		Entries:  entries,
	})
	if err == nil && len(answer.Failed) > 0 {
		return fmt.Errorf("SQS did not delete a message: %s", loggable(aws.ToString(answer.Failed[0].Code)))
	}
	return err
}

// record returns nil for what can never be recorded too, so that it does not come round for days.
func (r *Reader) record(ctx context.Context, message types.Message) error {
	var queued time.Time
	stamp, err := strconv.ParseInt(message.Attributes[string(types.MessageSystemAttributeNameSentTimestamp)], 10, 64)
	if err == nil {
		queued = time.UnixMilli(stamp)
	}
	n, err := parseNews(aws.ToString(message.Body), queued)
	switch {
	case err == nil && n.EventType != "":
		return r.recordEvent(ctx, n)
	case err == nil && n.InboundID != "" && n.isFor(r.Client.From):
		return r.recordReply(ctx, n)
	}
	r.Log.WarnContext(ctx, "dropped a message in the AWS queue that is not for the portal",
		"sqs_message", aws.ToString(message.MessageId))
	return nil
}

func (r *Reader) recordEvent(ctx context.Context, n news) error {
	ref := n.Context[refKey]
	if ref == "" {
		return nil // an answer to a keyword, or another sender's message
	}
	delivery, known := deliveries[n.EventType]
	if !known {
		r.Log.InfoContext(ctx, "AWS did not confirm a delivery", "aws_event", loggable(n.EventType))
		return nil
	}
	if delivery.State.Lost() {
		delivery.Reason = n.EventType
	}
	if n.EventType == "TEXT_PROTECT_BLOCKED" {
		delivery.Fault = phone.RegionFault(n.Recipient)
	}
	return r.Recorder.RecordDelivery(ctx, ref, delivery)
}

// recordReply answers every keyword: where AWS answers STOP and HELP itself, it does not pass them on.
func (r *Reader) recordReply(ctx context.Context, n news) error {
	from, err := phone.Parse(n.From)
	if err != nil {
		return nil //nolint:nilerr // no code ever went to such a number
	}
	in := phone.Incoming{ID: n.InboundID, From: from, Keyword: n.keyword(), At: n.at}
	reply, err := r.Recorder.Received(ctx, in)
	if err != nil || reply == "" {
		return err
	}
	// The keyword is recorded, so a second reading would not answer it: finish even during a shutdown.
	if err := r.answer(context.WithoutCancel(ctx), in, reply); err != nil {
		r.Log.WarnContext(ctx, "a keyword was not answered through AWS", "keyword", in.Keyword, "error", err)
	}
	return nil
}

// answer also takes a number that says START off AWS's own opt-out list, which would go on refusing its codes.
func (r *Reader) answer(ctx context.Context, in phone.Incoming, reply string) error {
	ctx, cancel := context.WithTimeout(ctx, phone.SendDeadline)
	defer cancel()
	text := phone.Text{To: in.From, Body: reply}
	err := r.Client.Text(ctx, text)
	refused, is := errors.AsType[*phone.SendError](err)
	starts := in.Keyword == phone.Start || in.Keyword == phone.Yes
	if !is || refused.Fault != phone.OptedOut || !starts {
		return err
	}
	if err := r.Client.optIn(ctx, in.From); err != nil {
		r.Log.ErrorContext(ctx, "a number that said START is still on AWS's opt-out list", "number", in.From,
			"error", err, "operator_action", "take it off the list in AWS's console")
		return refused
	}
	return r.Client.Text(ctx, text)
}

func (c *Client) optIn(ctx context.Context, number phone.Number) error {
	from, err := c.describe(ctx, c.From)
	if err != nil {
		return err
	}
	var trip exchange
	_, err = c.api.DeleteOptedOutNumber(ctx, &sms.DeleteOptedOutNumberInput{
		OptOutListName: from.optOutList,
		OptedOutNumber: aws.String(string(number)),
	}, trip.watch)
	if err != nil {
		return trip.failure(err, number)
	}
	return nil
}
