package phone

import (
	"context"
	"math/rand/v2"
	"time"
)

const (
	sendTries  = 3
	retryPause = 250 * time.Millisecond
	// answerTime is the least worth starting a retry with: one cut short would turn a certain refusal into doubt.
	answerTime = time.Second
)

// Retry makes a carrier's request within SendDeadline, and repeats it only if the carrier certainly did not act on it:
// none takes an idempotency key. A throttled one is repeated while there is time, since each second brings new places.
func Retry(ctx context.Context, request func(context.Context) *SendError) error {
	ctx, cancel := context.WithTimeout(ctx, SendDeadline)
	defer cancel()
	deadline, _ := ctx.Deadline()
	for try := 1; ; try++ {
		failure := request(ctx)
		if failure == nil {
			return nil
		}
		// The random part spreads out the requests that were refused together.
		wait := retryPause + rand.N(2*retryPause) //nolint:gosec // it is no secret
		spent := try >= sendTries && !failure.Throttled
		if !failure.Repeatable() || spent || time.Until(deadline) < wait+answerTime {
			return failure
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return failure
		}
	}
}
