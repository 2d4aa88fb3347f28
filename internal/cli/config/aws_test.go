package config

import (
	"testing"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	standin "empowhr-mfa/internal/standin/aws"
	"empowhr-mfa/internal/test/kit"
)

func awsPolicy(t *testing.T) factor.Policy {
	var c Checker
	settings := FactorSettings{Methods: []string{"sms", "voice"}, VoiceReadAtOnce: true, HourlySendLimit: 1}
	policy := settings.policy(&c)
	kit.OK(t, c.Err())
	return policy
}

func TestBadAWSSettingsAreNamed(t *testing.T) {
	server := standin.New(t)
	for _, row := range []struct {
		want     string
		settings AWSSettings
	}{
		{"MFA_AWS_FROM", AWSSettings{}},
		{"MFA_AWS_FROM", AWSSettings{AWSFrom: "202-555-0101"}},
		{"MFA_AWS_VOICE_FROM", AWSSettings{AWSFrom: "12345"}},
		{"MFA_AWS_CONFIGURATION_SET", AWSSettings{AWSFrom: "pool-1", AWSEventsQueueURL: server.QueueURL()}},
		{"MFA_AWS_EVENTS_QUEUE_URL", AWSSettings{AWSFrom: "pool-1", AWSConfigurationSet: "a", AWSEventsQueueURL: "q"}},
	} {
		var c Checker
		row.settings.AWSOptions = server.Options()
		row.settings.aws(&c, awsPolicy(t))
		kit.Fails(t, c.Err(), row.want)
	}
}

func TestAWSIsSetUpByTheSDKsOwnVariables(t *testing.T) {
	server := standin.New(t)
	for name, value := range server.Environment() {
		t.Setenv(name, value)
	}
	var c Checker
	settings := AWSSettings{AWSFrom: standin.From}
	client := settings.aws(&c, awsPolicy(t))
	kit.OK(t, c.Err())
	kit.OK(t, client.Text(t.Context(), phone.Text{To: "+12025550143", Body: phone.HelpText}))
	kit.Equal(t, "texts", len(server.Messages()), 1)

	t.Setenv("AWS_REGION", "")
	settings.aws(&c, factor.Policy{})
	kit.OK(t, c.Err())
	settings.aws(&c, awsPolicy(t))
	kit.Fails(t, c.Err(), "AWS_REGION")
}
