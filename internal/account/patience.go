package account

import (
	"context"
	"time"

	"empowhr-mfa/db"
)

// requestPatience leaves a request time to answer within 5 seconds.
const requestPatience = 4 * time.Second

// ForRequest limits each database call that rules make with the context, since someone is waiting for the answer.
func ForRequest(ctx context.Context) context.Context { return db.WithPatience(ctx, requestPatience) }

// AllowTime replaces the limit of ForRequest, for a request that turns out to be long work.
func AllowTime(ctx context.Context, each time.Duration) { db.ExtendPatience(ctx, each) }

// IsReadOnly reports whether a fault came from a database that answers but takes no writes.
func IsReadOnly(err error) bool { return db.IsReadOnly(err) }
