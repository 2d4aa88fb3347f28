package factor

import (
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

// StrongFrom is when a passkey begins to count as strong.
func StrongFrom(m Method) db.Instant {
	if m.Trusted {
		return m.CreatedAt
	}
	return m.CreatedAt.Add(policy.PasskeyWait)
}

// Strong reports whether answering with a method now makes a sign-in strong.
func Strong(m Method, now db.Instant) bool { return m.Kind == Passkey && !Waiting(m, now) }

// Waiting reports whether a method is a passkey that does not yet count as strong.
func Waiting(m Method, now db.Instant) bool {
	return m.Kind == Passkey && !m.Trusted && now < StrongFrom(m)
}

// WaitsUntil is when a method's wait ends, or the zero time if it is not waiting.
func WaitsUntil(m Method, now time.Time) time.Time {
	if !Waiting(m, db.At(now)) {
		return time.Time{}
	}
	return StrongFrom(m).Time()
}

// waitNotice is what the notice of a new method adds about its wait, if it has one.
func waitNotice(m Method, now db.Instant) string {
	if !Waiting(m, now) {
		return ""
	}
	return ". It counts as a strong sign-in only after " + policy.Count(policy.PasskeyWaitHours, "hour") +
		", from " + mail.Central(StrongFrom(m).Time())
}
