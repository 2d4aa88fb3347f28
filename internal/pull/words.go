package pull

import (
	"fmt"
	"time"

	"empowhr-mfa/internal/policy"
)

// LastGood words the last good pull and its age.
func (s Status) LastGood() string {
	if s.GoodAt == 0 {
		return "The roster has not been pulled yet."
	}
	return fmt.Sprintf("Pulled %s ago: %s.", age(s.Age), s.Summary)
}

// Concerns words what needs someone's attention.
func (s Status) Concerns() (concerns []string) {
	if s.Failure != "" {
		concerns = append(concerns, "The last pull failed.")
	}
	if s.Waiting > 0 {
		concerns = append(concerns, policy.Count(s.Waiting, "change")+" to approve.")
	}
	return concerns
}

func age(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d < time.Minute:
		return "under a minute"
	case d < 2*time.Hour:
		return policy.Count(int(d/time.Minute), "minute")
	case d < 2*day:
		return policy.Count(int(d/time.Hour), "hour")
	}
	return policy.Count(int(d/day), "day")
}
