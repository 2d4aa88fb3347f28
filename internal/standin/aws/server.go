// Package aws is End User Messaging and SQS on loopback, for tests. Both speak AWS's JSON 1.0 protocol.
package aws

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/feature/ec2/imds"
)

// What the account holds.
const (
	From             = "+12025550101"
	ConfigurationSet = "portal"
	SecretKey        = "loopback-secret"
	Pool             = "pool-portal" // holds From
	keyID            = "LOOPBACKKEY"
	region           = "us-gov-west-1"
	optOutList       = "Default"
)

type object = map[string]any

// Message is a text or a call that the server took.
type Message struct {
	DestinationPhoneNumber string
	OriginationIdentity    string
	MessageBody            string
	MessageBodyTextType    string
	MessageType            string
	ConfigurationSetName   string
	TimeToLive             int
	Context                map[string]string
	IsCall                 bool `json:"-"`
}

var code = regexp.MustCompile(`code is (\d(?:(?:, )?\d){5})`)

// Code is the code that the message carries, if any.
func (m Message) Code() string {
	found := code.FindStringSubmatch(m.MessageBody)
	if found == nil {
		return ""
	}
	return strings.ReplaceAll(found[1], ", ", "")
}

// Server is one AWS account. Set its fields before the requests that they bear on.
type Server struct {
	*httptest.Server
	Now         func() time.Time
	Raw         bool // SNS does not wrap what it puts in the queue
	Sandbox     bool
	SelfManaged bool
	// TextsPerSecond is the sender's rate, by the real clock. Without one it is not throttled, and no rate is told.
	TextsPerSecond int
	// CallsPerDay is the most to one number, if set. The day never ends.
	CallsPerDay int

	mu       sync.Mutex
	behavior func(http.ResponseWriter, *http.Request) bool
	requests int
	messages []Message
	optedOut map[string]bool
	queue    []*queued
	serial   int
	textedAt []time.Time
}

// New starts a server that lasts as long as the test.
func New(t testing.TB) *Server {
	s := &Server{Now: time.Now, SelfManaged: true, optedOut: map[string]bool{}}
	s.Server = httptest.NewServer(http.HandlerFunc(s.serve))
	t.Cleanup(func() {
		s.CloseClientConnections()
		s.Close()
	})
	return s
}

// Options point the SDK here, with static credentials, no shared files and no look-up of instance metadata.
func (s *Server) Options() []func(*config.LoadOptions) error {
	return []func(*config.LoadOptions) error{
		config.WithRegion(region),
		config.WithBaseEndpoint(s.URL),
		config.WithCredentialsProvider(credentials.NewStaticCredentialsProvider(keyID, SecretKey, "")),
		config.WithEC2IMDSClientEnableState(imds.ClientDisabled),
		config.WithSharedConfigFiles([]string{}),
		config.WithSharedCredentialsFiles([]string{}),
	}
}

// Environment is Options as the SDK's variables.
func (s *Server) Environment() map[string]string {
	return map[string]string{
		"AWS_REGION":                  region,
		"AWS_DEFAULT_REGION":          "",
		"AWS_PROFILE":                 "",
		"AWS_ENDPOINT_URL":            s.URL,
		"AWS_ACCESS_KEY_ID":           keyID,
		"AWS_SECRET_ACCESS_KEY":       SecretKey,
		"AWS_EC2_METADATA_DISABLED":   "true",
		"AWS_CONFIG_FILE":             os.DevNull,
		"AWS_SHARED_CREDENTIALS_FILE": os.DevNull,
	}
}

// Behave puts a handler before every request, which reports whether it dealt with it. Nil takes it away.
func (s *Server) Behave(behavior func(http.ResponseWriter, *http.Request) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.behavior = behavior
}

// Refuse answers as AWS does, with a message that quotes a number.
func Refuse(w http.ResponseWriter, status int, kind, reason string, fields ...string) {
	body := object{"__type": "com.amazonaws.pinpointsmsvoicev2#" + kind, "Message": "Refused for +12025550143"}
	if reason != "" {
		body["Reason"] = reason
	}
	for _, name := range fields {
		body["Fields"] = []object{{"Name": name, "Message": "+12025550143 is not valid"}}
	}
	answer(w, status, body)
}

func answer(w http.ResponseWriter, status int, body object) {
	w.Header().Set("Content-Type", "application/x-amz-json-1.0")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}

// Requests counts every request, refused or not.
func (s *Server) Requests() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.requests
}

// Messages lists what the server took, oldest first.
func (s *Server) Messages() []Message {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.messages)
}

// To lists what went to a number.
func (s *Server) To(number string) []Message {
	return slices.DeleteFunc(s.Messages(), func(m Message) bool { return m.DestinationPhoneNumber != number })
}

// Last is the newest message to a number, or the zero Message.
func (s *Server) Last(number string) Message {
	all := append([]Message{{}}, s.To(number)...)
	return all[len(all)-1]
}

// Code is the newest code sent to a number.
func (s *Server) Code(number string) string {
	for _, m := range slices.Backward(s.To(number)) {
		if m.Code() != "" {
			return m.Code()
		}
	}
	return ""
}

// OptOut puts a number on AWS's own list.
func (s *Server) OptOut(number string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.optedOut[number] = true
}

// input has the fields of every operation.
type input struct {
	Message
	ConfigurationSetNames []string
	OptOutListName        string
	OptedOutNumber        string
	QueueURL              string
	MaxNumberOfMessages   int
	VisibilityTimeout     int
	Entries               []struct{ ID, ReceiptHandle string }
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	// Read first: until the body is read, a handler that hangs never learns that the client left.
	var in input
	err := json.NewDecoder(r.Body).Decode(&in)
	s.mu.Lock()
	s.requests++
	behavior := s.behavior
	s.mu.Unlock()
	if behavior != nil && behavior(w, r) {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	service, operation, _ := strings.Cut(r.Header.Get("X-Amz-Target"), ".")
	switch {
	case !strings.HasPrefix(r.Header.Get("Authorization"), "AWS4-HMAC-SHA256 Credential="+keyID+"/"):
		Refuse(w, http.StatusBadRequest, "UnrecognizedClientException", "")
	case err != nil:
		Refuse(w, http.StatusBadRequest, "SerializationException", "")
	case service == "AmazonSQS":
		s.serveQueue(w, operation, in)
	case operation == "SendTextMessage", operation == "SendVoiceMessage":
		in.IsCall = operation == "SendVoiceMessage"
		s.take(w, in.Message)
	default:
		s.serveAccount(w, operation, in)
	}
}

func (s *Server) take(w http.ResponseWriter, m Message) {
	switch {
	case m.OriginationIdentity != From, m.ConfigurationSetName != "" && m.ConfigurationSetName != ConfigurationSet:
		Refuse(w, http.StatusBadRequest, "ResourceNotFoundException", "")
	case s.optedOut[m.DestinationPhoneNumber] && !m.IsCall:
		Refuse(w, http.StatusBadRequest, "ConflictException", "DESTINATION_PHONE_NUMBER_OPTED_OUT")
	case territory.MatchString(m.DestinationPhoneNumber):
		Refuse(w, http.StatusBadRequest, "ValidationException", "INVALID_IDENTITY_FOR_DESTINATION_COUNTRY")
	case m.IsCall && s.CallsPerDay > 0 && s.callsTo(m.DestinationPhoneNumber) >= s.CallsPerDay:
		Refuse(w, http.StatusBadRequest, "ServiceQuotaExceededException", "DAILY_DESTINATION_CALL_LIMIT")
	case !m.IsCall && !s.admitText():
		Refuse(w, http.StatusBadRequest, "ThrottlingException", "")
	default:
		s.messages = append(s.messages, m)
		answer(w, http.StatusOK, object{"MessageId": fmt.Sprint("message-", len(s.messages))})
	}
}

// territory matches the numbers that AWS counts as other countries', which a US sender does not reach.
var territory = regexp.MustCompile(`^\+1(787|939|671|340|684|670)`)

func (s *Server) callsTo(number string) (calls int) {
	for _, m := range s.messages {
		if m.IsCall && m.DestinationPhoneNumber == number {
			calls++
		}
	}
	return calls
}

// admitText takes one of the last second's places, if there is one.
func (s *Server) admitText() bool {
	s.textedAt = slices.DeleteFunc(s.textedAt, func(at time.Time) bool { return time.Since(at) >= time.Second })
	if s.TextsPerSecond > 0 && len(s.textedAt) >= s.TextsPerSecond {
		return false
	}
	s.textedAt = append(s.textedAt, time.Now())
	return true
}

func (s *Server) limits() object {
	if s.TextsPerSecond == 0 {
		return nil
	}
	return object{"RateLimits": object{"SMS": s.TextsPerSecond}}
}

func (s *Server) serveAccount(w http.ResponseWriter, operation string, in input) {
	switch {
	case operation == "DescribeAccountAttributes":
		tier := map[bool]string{true: "SANDBOX", false: "PRODUCTION"}[s.Sandbox]
		answer(w, http.StatusOK, object{"AccountAttributes": []object{{"Name": "ACCOUNT_TIER", "Value": tier}}})
	case operation == "DescribePhoneNumbers":
		answer(w, http.StatusOK, object{"PhoneNumbers": []object{{
			"PhoneNumber": From, "Status": "ACTIVE", "NumberCapabilities": []string{"SMS", "VOICE"},
			"TwoWayEnabled": true, "SelfManagedOptOutsEnabled": s.SelfManaged, "OptOutListName": optOutList,
			"NumberType": "TOLL_FREE", "PoolId": Pool, "MessagingLimits": s.limits(),
		}}})
	case operation == "DescribeConfigurationSets" && slices.Contains(in.ConfigurationSetNames, ConfigurationSet):
		destination := object{"Enabled": true, "SnsDestination": object{"TopicArn": "topic"}}
		answer(w, http.StatusOK, object{"ConfigurationSets": []object{{"EventDestinations": []object{destination}}}})
	case operation == "DeleteOptedOutNumber" && in.OptOutListName == optOutList && s.optedOut[in.OptedOutNumber]:
		delete(s.optedOut, in.OptedOutNumber)
		answer(w, http.StatusOK, object{})
	default:
		Refuse(w, http.StatusBadRequest, "ResourceNotFoundException", "")
	}
}
