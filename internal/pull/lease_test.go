package pull

import (
	"testing"
	"time"

	"empowhr-mfa/internal/limit"
	"empowhr-mfa/internal/testkit"
)

func TestPullsThatKeepCrashingTheServerStopUntilOneIsRunByHand(t *testing.T) {
	r := newRig(t)
	roster := query(1, "ANN employee")
	r.serve(text(roster))
	crash := func(times int) {
		for range times {
			_, err := r.takeLease(t.Context(), r.due)
			testkit.OK(t, err)
			r.skipped.Add(int64(leaseTime))
		}
	}
	crash(limit.CutOffJobs - 1)
	testkit.OK(t, r.IfDue(t.Context()))
	r.skipped.Add(int64(time.Hour))

	crash(limit.CutOffJobs)
	testkit.Is(t, "the next pull", r.IfDue(t.Context()), errGivenUp)
	r.skipped.Add(int64(limit.Day))
	testkit.OK(t, r.IfDue(t.Context()))
	testkit.Equal(t, "pulls", r.requests.Load(), 1)
	testkit.Contains(t, r.status().Failure, "scheduled pulls have stopped")

	r.sync(roster)
	r.skipped.Add(int64(time.Hour))
	testkit.OK(t, r.IfDue(t.Context()))
	testkit.Equal(t, "pulls", r.requests.Load(), 3)
	testkit.Equal(t, "failure", r.status().Failure, "")
}
