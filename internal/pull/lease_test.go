package pull

import (
	"testing"
	"time"

	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/kit"
)

func TestPullsThatKeepCrashingTheServerStopUntilOneIsRunByHand(t *testing.T) {
	r := newRig(t)
	roster := query(1, "ANN employee")
	r.serve(text(roster))
	crash := func(times int) {
		for range times {
			_, err := r.takeLease(t.Context(), r.due)
			kit.OK(t, err)
			r.skipped.Add(int64(terms.Length))
		}
	}
	crash(policy.CutOffJobs - 1)
	kit.OK(t, r.IfDue(t.Context()))
	r.skipped.Add(int64(time.Hour))

	crash(policy.CutOffJobs)
	kit.Is(t, "the next pull", r.IfDue(t.Context()), errGivenUp)
	r.skipped.Add(int64(policy.Day))
	kit.OK(t, r.IfDue(t.Context()))
	kit.Equal(t, "pulls", r.requests.Load(), 1)
	kit.Contains(t, r.status().Failure, "scheduled pulls have stopped")

	r.sync(roster)
	r.skipped.Add(int64(time.Hour))
	kit.OK(t, r.IfDue(t.Context()))
	kit.Equal(t, "pulls", r.requests.Load(), 3)
	kit.Equal(t, "failure", r.status().Failure, "")
}
