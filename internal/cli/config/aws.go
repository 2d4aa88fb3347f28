package config

import (
	"cmp"
	"context"
	"fmt"
	"regexp"

	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/phone/aws"
)

// AWSSettings is AWS End User Messaging. Region, credentials and endpoint are the SDK's own settings.
type AWSSettings struct {
	AWSFrom             string `name:"aws-from" help:"Sender: a number, or the ID or ARN of a number or a pool."`
	AWSVoiceFrom        string `name:"aws-voice-from" help:"What calls come from, if not the sender."`
	AWSConfigurationSet string `name:"aws-configuration-set" help:"Configuration set that publishes delivery events."`
	AWSEventsQueueURL   string `name:"aws-events-queue-url" help:"SQS queue of delivery events and replies."`

	// AWSOptions stands in for the SDK's environment, which tests that run side by side cannot set.
	AWSOptions []aws.Option `kong:"-"`
}

const awsResource = `(phone|pool)-[\w-]+|arn:aws[\w-]*:sms-voice:[\w-]+:\d{12}:(phone-number|pool)/[\w-]+`

var (
	awsTextSender    = regexp.MustCompile(`^(\+\d{8,15}|\d{5,6}|` + awsResource + `)$`)
	awsCallSender    = regexp.MustCompile(`^(\+\d{8,15}|` + awsResource + `)$`)
	configurationSet = regexp.MustCompile(`^[\w:/-]{0,256}$`)
)

// aws loads the SDK's settings only if texts or calls are on.
func (s *AWSSettings) aws(c *Checker, p factor.Policy) *aws.Client {
	if !p.Works(factor.SMS) && !p.Works(factor.Voice) {
		return &aws.Client{}
	}
	config := aws.Config{From: s.AWSFrom, ConfigurationSet: s.AWSConfigurationSet, QueueURL: s.AWSEventsQueueURL}
	c.Require(awsTextSender.MatchString(config.From), "MFA_AWS_FROM",
		"must be set to a number like +12025550100, a short code, or the ID or ARN of a number or a pool")
	if p.Works(factor.Voice) && p.ReadAtOnce {
		config.CallFrom = cmp.Or(s.AWSVoiceFrom, s.AWSFrom)
		c.Require(config.CallFrom == "" || awsCallSender.MatchString(config.CallFrom), "MFA_AWS_VOICE_FROM",
			"must be set to a number like +12025550100, or the ID or ARN of a number or a pool")
	}
	c.Require(configurationSet.MatchString(config.ConfigurationSet), "MFA_AWS_CONFIGURATION_SET",
		"must be the name or ARN of a configuration set")
	if config.QueueURL != "" {
		c.secureURL("MFA_AWS_EVENTS_QUEUE_URL", config.QueueURL,
			"https://sqs.us-gov-west-1.amazonaws.com/111122223333/empowhr-mfa")
		c.Require(config.ConfigurationSet != "", "MFA_AWS_CONFIGURATION_SET",
			"must be set with MFA_AWS_EVENTS_QUEUE_URL, since AWS publishes delivery events only through one")
	}
	ctx, cancel := context.WithTimeout(context.Background(), phone.SendDeadline)
	defer cancel()
	client, err := aws.New(ctx, config, s.AWSOptions...)
	if err != nil {
		c.Require(false, "AWS_REGION", fmt.Sprintf("and the AWS SDK's other settings must be usable: %v", err))
		return &aws.Client{}
	}
	return client
}
