package roster

import (
	"context"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/test/kit"
)

func TestAJobThatKeepsCrashingTheServerIsGivenUp(t *testing.T) {
	s := staffed(t)
	boss := account.As(s.user(t, "BOSS"), "")
	now := time.Now()
	s.Accounts.Clock = func() time.Time { return now }
	id := must(s.Upload(t.Context(), boss, "a.csv", strings.NewReader("oprid,name\nNEW,N\n")))(t)
	crash := func(times int) {
		for range times {
			job, _, _, err := s.claim(t.Context())
			kit.OK(t, err)
			kit.Equal(t, "claimed", job.ID, id)
			now = now.Add(jobTerms.Length)
		}
	}
	crash(policy.CutOffJobs - 1)
	must(s.WorkOne(t.Context()))(t)
	job := must(s.Job(t.Context(), boss, id))(t)
	kit.Equal(t, "state", job.State, Previewed)

	kit.OK(t, s.Approve(t.Context(), boss, id, Approval{Edition: job.Edition}))
	crash(policy.CutOffJobs)
	_, err := s.WorkOne(t.Context())
	kit.Fails(t, err, "was given up, because the server stopped 3 times")
	job = must(s.Job(t.Context(), boss, id))(t)
	kit.Equal(t, "state", job.State, Stopped)
	kit.Contains(t, job.Failure, "The server stopped 3 times")
	now = now.Add(jobTerms.Length)
	kit.Equal(t, "taken again", must(s.WorkOne(t.Context()))(t), false)
}

func TestAShutdownIsNotCountedAsACrash(t *testing.T) {
	s := staffed(t)
	boss := account.As(s.user(t, "BOSS"), "")
	id := must(s.Upload(t.Context(), boss, "a.csv", strings.NewReader("oprid,name\nNEW,N\n")))(t)
	ctx, shutDown := context.WithCancel(t.Context())
	defer shutDown()
	looks := 0
	s.Accounts.Clock = func() time.Time {
		looks++
		if looks == 2 { // the claim's own
			shutDown()
		}
		return time.Now()
	}
	worked, err := s.WorkOne(ctx)
	kit.Equal(t, "claimed", worked, true)
	kit.Is(t, "the work", err, context.Canceled)
	kit.Equal(t, "tries counted", must(s.Job(t.Context(), boss, id))(t).Unfinished, 0)
}
