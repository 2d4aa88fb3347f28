package db

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/mattn/go-sqlite3"
)

const (
	// A small write can fit where a sign-in's did not, so a full disk is believed for this long.
	diskFaultLife = 5 * time.Second
	// probeEvery keeps a flood of health checks from being a flood of writes.
	probeEvery = time.Second
)

// ErrDisk means that the database answers, but cannot store a write.
var ErrDisk = errors.New("the database's disk is full or failing")

// writeHealth is when writes last went well and badly, as Instants of the real clock.
type writeHealth struct{ probed, diskFault atomic.Int64 }

func isDiskFault(err error) bool {
	const postgresDiskFull = "53100"
	if fault, is := errors.AsType[*pgconn.PgError](err); is {
		return fault.Code == postgresDiskFull
	}
	fault, is := errors.AsType[sqlite3.Error](err)
	return is && (fault.Code == sqlite3.ErrFull || fault.Code == sqlite3.ErrIoErr)
}

func (h *writeHealth) note(err error) {
	if isDiskFault(err) {
		h.diskFault.Store(int64(At(time.Now())))
	}
}

// ProbeWrite fails if a write would.
func (s *Store) ProbeWrite(ctx context.Context) error {
	now := At(time.Now())
	switch {
	case now.Sub(Instant(s.health.diskFault.Load())) < diskFaultLife:
		return ErrDisk
	case now.Sub(Instant(s.health.probed.Load())) < probeEvery:
		return nil
	}
	_, err := s.AddToSharedTally(ctx, "health checks", now, now.Add(time.Minute))
	switch {
	case isDiskFault(err):
		return fmt.Errorf("%w: %w", ErrDisk, err)
	case err == nil:
		s.health.probed.Store(int64(now))
	}
	return err
}
