package e2e

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"empowhr-mfa/internal/standin/aws"
)

var (
	wholeNumber = regexp.MustCompile(`202\D{0,2}555\D?01\d\d`)
	word        = regexp.MustCompile(`\w+`)
	logNoise    = regexp.MustCompile(`"(time|request_id|mac)":"[^"]*"`)
)

// checkLog runs after every test: no secret that the test handled may be in the log or the audit record.
func (s *site) checkLog() {
	written := s.log.String()
	if s.portal.Load() != nil {
		written += s.auditRecord()
	}
	written = logNoise.ReplaceAllString(written, "")
	secrets := append([]string{password, twilioToken, twilioKeySecret}, s.twilio.codes()...)
	if s.aws != nil {
		secrets = append(secrets, aws.SecretKey)
		for _, message := range s.aws.Messages() {
			secrets = append(secrets, message.Code())
		}
	}
	for _, email := range s.smtp.all() {
		secrets = append(secrets, email.token(), email.setupCode())
		if wholeNumber.MatchString(email.text + email.html) {
			s.t.Errorf("a whole phone number is in an email:\n%s", email.text)
		}
	}
	for _, value := range leaked(written, secrets) {
		s.t.Errorf("the secret %q is in the log or the audit record", value)
	}
	found := wholeNumber.FindString(written)
	if found != "" {
		s.t.Errorf("the whole phone number %s is in the log or the audit record", found)
	}
	if s.t.Failed() {
		for line := range strings.Lines(s.log.String()) {
			if !strings.Contains(line, `"level":"INFO"`) {
				s.t.Log(line)
			}
		}
	}
}

// leaked lists the secrets that stand in a text as whole words. A long run has thousands of secrets and megabytes of
// text, so the words are indexed once.
func leaked(text string, secrets []string) []string {
	words := map[string]bool{}
	for _, found := range word.FindAllString(text, -1) {
		words[found] = true
	}
	return slices.DeleteFunc(slices.Clone(secrets), func(value string) bool {
		return !words[word.FindString(value)] || !strings.Contains(text, value)
	})
}

func TestTheLogCheckFindsWholeSecretsOnly(t *testing.T) {
	text := `{"code":"042117","took":1234567,"link":"?token=-ab_c-d-","said":"maple tandem"}`
	found := leaked(text, []string{"", "042117", "123456", "-ab_c-d-", "ab_c-x", "maple tandem", "maple quarry"})
	equal(t, "leaked", strings.Join(found, "|"), "042117|-ab_c-d-|maple tandem")
}

type syncBuffer struct {
	mu sync.Mutex
	b  bytes.Buffer
}

func (b *syncBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.b.Write(p)
}

func (b *syncBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.b.String()
}
