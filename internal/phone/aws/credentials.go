package aws

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/smithy-go"
	"github.com/aws/smithy-go/middleware"
)

// staleKey lists the codes with which AWS refuses a request's credentials, before it does anything.
var staleKey = []string{"UnrecognizedClientException", "InvalidClientTokenId", "InvalidSignatureException",
	"SignatureDoesNotMatch", "ExpiredToken", "ExpiredTokenException"}

// credentials are the SDK's, found afresh when AWS refuses them. The SDK itself reads its files only once.
type credentials struct {
	options []Option
	current atomic.Pointer[aws.CredentialsProvider]
}

func followCredentials(loaded *aws.Config, options []Option) {
	c := &credentials{options: options}
	c.current.Store(new(loaded.Credentials))
	loaded.Credentials = c
	loaded.APIOptions = append(loaded.APIOptions, func(stack *middleware.Stack) error {
		return stack.Initialize.Add(middleware.InitializeMiddlewareFunc("FollowCredentials", c.try), middleware.After)
	})
}

func (c *credentials) Retrieve(ctx context.Context) (aws.Credentials, error) {
	return (*c.current.Load()).Retrieve(ctx)
}

// try makes a request a second time only with other credentials.
func (c *credentials) try(
	ctx context.Context, in middleware.InitializeInput, next middleware.InitializeHandler,
) (middleware.InitializeOutput, middleware.Metadata, error) {
	used := *c.current.Load()
	out, metadata, err := next.HandleInitialize(ctx, in)
	refusal, refused := errors.AsType[smithy.APIError](err)
	if refused && slices.Contains(staleKey, refusal.ErrorCode()) && c.replace(ctx, used) {
		return next.HandleInitialize(ctx, in)
	}
	return out, metadata, err
}

// replace reports whether it found other credentials than the refused ones.
func (c *credentials) replace(ctx context.Context, refused aws.CredentialsProvider) bool {
	loaded, err := config.LoadDefaultConfig(ctx, c.options...)
	if err != nil {
		return false
	}
	was, errWas := refused.Retrieve(ctx)
	now, errNow := loaded.Credentials.Retrieve(ctx)
	same := now.AccessKeyID == was.AccessKeyID && now.SecretAccessKey == was.SecretAccessKey &&
		now.SessionToken == was.SessionToken
	if errWas != nil || errNow != nil || same {
		return false
	}
	c.current.Store(&loaded.Credentials)
	return true
}
