package aws

import (
	"crypto/md5"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"
)

type queued struct {
	body    string
	sent    time.Time
	hidden  time.Time
	receipt string
}

// QueueURL is the queue that events and replies reach.
func (s *Server) QueueURL() string { return s.URL + "/111122223333/portal" }

// Queued counts the messages that have not been deleted.
func (s *Server) Queued() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.queue)
}

// Enqueue puts a body in the queue as it stands.
func (s *Server) Enqueue(body string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.queue = append(s.queue, &queued{body: body, sent: s.Now()})
}

// Report publishes an event of a message. As at AWS, one sent without a configuration set has none.
func (s *Server) Report(m Message, eventType string) {
	if m.ConfigurationSetName != "" {
		s.publish(object{
			"eventType": eventType, "eventVersion": "1.0", "eventTimestamp": s.Now().UnixMilli(),
			"destinationPhoneNumber": m.DestinationPhoneNumber, "context": m.Context,
		})
	}
}

// Reply publishes a text from a phone.
func (s *Server) Reply(from, body string) {
	s.publish(object{
		"originationNumber": from, "destinationNumber": From, "messageKeyword": "KEYWORD_111122223333",
		"messageBody": body, "inboundMessageId": rand.Text(), "previousPublishedMessageId": nil,
	})
}

// publish queues everything twice, as SQS may.
func (s *Server) publish(news object) {
	body, _ := json.Marshal(news)
	if !s.Raw {
		body, _ = json.Marshal(object{
			"Type": "Notification", "Message": string(body),
			"Timestamp": s.Now().UTC().Format("2006-01-02T15:04:05.000Z"),
		})
	}
	s.Enqueue(string(body))
	s.Enqueue(string(body))
}

func (s *Server) serveQueue(w http.ResponseWriter, operation string, in input) {
	switch {
	case in.QueueURL != s.QueueURL():
		answer(w, http.StatusBadRequest, object{"__type": "com.amazonaws.sqs#QueueDoesNotExist"})
	case operation == "ReceiveMessage":
		answer(w, http.StatusOK, object{"Messages": s.receive(in)})
	case operation == "DeleteMessageBatch":
		for _, entry := range in.Entries {
			s.queue = slices.DeleteFunc(s.queue, func(q *queued) bool { return q.receipt == entry.ReceiptHandle })
		}
		answer(w, http.StatusOK, object{})
	default:
		answer(w, http.StatusOK, object{})
	}
}

// receive gives the newest first, since SQS keeps no order. It does not wait for messages.
func (s *Server) receive(in input) []object {
	messages := []object{}
	for _, q := range slices.Backward(s.queue) {
		if len(messages) == max(in.MaxNumberOfMessages, 1) || s.Now().Before(q.hidden) {
			continue
		}
		s.serial++
		q.receipt = fmt.Sprint("receipt-", s.serial)
		q.hidden = s.Now().Add(time.Duration(in.VisibilityTimeout) * time.Second)
		messages = append(messages, object{
			"MessageId": fmt.Sprint("queued-", s.serial), "ReceiptHandle": q.receipt, "Body": q.body,
			"MD5OfBody":  fmt.Sprintf("%x", md5.Sum([]byte(q.body))),
			"Attributes": object{"SentTimestamp": strconv.FormatInt(q.sent.UnixMilli(), 10)},
		})
	}
	return messages
}
