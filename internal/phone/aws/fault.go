package aws

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptrace"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"

	sms "github.com/aws/aws-sdk-go-v2/service/pinpointsmsvoicev2"
	"github.com/aws/aws-sdk-go-v2/service/pinpointsmsvoicev2/types"
	"github.com/aws/smithy-go"

	"empowhr-mfa/internal/phone"
)

// exchange notes how far a request got. It does not see the requests that fetch credentials.
type exchange struct {
	client    sms.HTTPClient
	signed    bool
	connected atomic.Bool
	status    int
}

func (e *exchange) watch(options *sms.Options) {
	e.client = options.HTTPClient
	options.HTTPClient = e
}

func (e *exchange) Do(request *http.Request) (*http.Response, error) {
	e.signed = true
	trace := &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { e.connected.Store(true) }}
	answer, err := e.client.Do(request.WithContext(httptrace.WithClientTrace(request.Context(), trace)))
	if err == nil {
		e.status = answer.StatusCode
	}
	return answer, err
}

func (e *exchange) failure(err error, to phone.Number) *phone.SendError {
	switch {
	case !e.signed && interrupted(err):
		return failed(phone.NotSent, phone.Outage, fmt.Sprintf("no credentials for AWS in time: %v", err))
	case !e.signed:
		return failed(phone.NotSent, phone.Operator, fmt.Sprintf("cannot make a request to AWS: %v", err))
	case !e.connected.Load():
		return failed(phone.NotSent, phone.Outage, fmt.Sprintf("cannot connect to AWS: %v", err))
	case e.status == 0:
		// The error is left out, since it can quote a garbled answer.
		return failed(phone.Unsure, phone.Outage, "no answer from AWS")
	}
	r := refusalOf(err)
	cause := strings.TrimSpace(fmt.Sprintf("AWS answered HTTP %d %s %s", e.status, r.kind, r.reason))
	failure := failed(phone.NotSent, r.fault(to), cause)
	failure.Reason = cmp.Or(r.reason, r.kind)
	switch {
	case e.status < http.StatusBadRequest, e.status >= http.StatusInternalServerError,
		e.status == http.StatusRequestTimeout, r.kind == "InternalServerException":
		failure.State = phone.Unsure
		failure.Fault = phone.Outage
	case e.status == http.StatusTooManyRequests, r.kind == "ThrottlingException":
		failure.Fault = phone.Outage
		failure.Throttled = true
	}
	return failure
}

func interrupted(err error) bool {
	network, is := errors.AsType[net.Error](err)
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) || is && network.Timeout()
}

func failed(state phone.State, fault phone.Fault, cause string) *phone.SendError {
	return &phone.SendError{Delivery: phone.Delivery{State: state, Fault: fault}, Cause: cause}
}

// refusal is the part of AWS's error that is safe to log. Its message can hold the number and the code.
type refusal struct {
	kind      string
	reason    string
	badNumber bool
}

var identifier = regexp.MustCompile(`^[A-Za-z_.]{1,80}$`)

// loggable lets through only one of AWS's names, which have no digits.
func loggable(name string) string { return identifier.FindString(name) }

func refusalOf(err error) refusal {
	api, is := errors.AsType[smithy.APIError](err)
	if !is {
		return refusal{}
	}
	r := refusal{kind: loggable(api.ErrorCode())}
	if e, is := errors.AsType[*types.ConflictException](err); is {
		r.reason = string(e.Reason)
	}
	if e, is := errors.AsType[*types.ServiceQuotaExceededException](err); is {
		r.reason = string(e.Reason)
	}
	if e, is := errors.AsType[*types.AccessDeniedException](err); is {
		r.reason = string(e.Reason)
	}
	if e, is := errors.AsType[*types.ResourceNotFoundException](err); is {
		r.reason = strings.ReplaceAll(string(e.ResourceType), "-", "_")
	}
	if e, is := errors.AsType[*types.ValidationException](err); is {
		r.reason = string(e.Reason)
		r.badNumber = slices.ContainsFunc(e.Fields, func(field types.ValidationExceptionField) bool {
			return field.Name != nil && strings.EqualFold(*field.Name, "DestinationPhoneNumber")
		})
	}
	r.reason = loggable(r.reason)
	return r
}

// fault blames the number only where AWS does. Any other refusal is of the account, the sender or the request, and
// would meet the next message too.
func (r refusal) fault(to phone.Number) phone.Fault {
	switch r.reason {
	case "DESTINATION_PHONE_NUMBER_OPTED_OUT":
		return phone.OptedOut
	case "DESTINATION_PHONE_NUMBER_BLOCKED_BY_PROTECT_NUMBER_OVERRIDE":
		return phone.Blocked
	case "DAILY_DESTINATION_CALL_LIMIT":
		return phone.CallLimit
	case "NO_ORIGINATION_IDENTITIES_FOUND", "INVALID_IDENTITY_FOR_DESTINATION_COUNTRY", "COUNTRY_CODE_MISMATCH",
		"COUNTRY_NOT_ENABLED", "DESTINATION_COUNTRY_BLOCKED", "DESTINATION_COUNTRY_BLOCKED_BY_PROTECT_CONFIGURATION",
		"INTERNATIONAL_SENDING_NOT_SUPPORTED", "VOICE_CAPABILITY_NOT_AVAILABLE", "CHANNEL_NOT_ENABLED",
		"PRICE_OVER_THRESHOLD":
		return phone.RegionFault(to)
	case "INVALID_PARAMETER", "FIELD_VALIDATION_FAILED", "CANNOT_PARSE", "":
		if r.badNumber && to.InTerritory() {
			return phone.NotServed
		}
		if r.badNumber {
			return phone.BadNumber
		}
	}
	return phone.Operator
}
