package account

import (
	"context"
	"errors"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/secret"
)

const (
	// An ended session is kept a while, to tell its browser why it ended.
	// Uploads are swept with them.
	sessionsKept = max(2*policy.SessionLife, policy.UploadLife)
	messagesKept = 90 * policy.Day
	// An import indexes its own accounts at its end. This long after, it is taken to have been interrupted.
	abandonedAfter = 15 * time.Minute
	sweepBatch     = 1000
)

// Upkeep announces the PIV exemptions that have run out, which stopped working without it. It deletes expired
// sessions, links, counts and uploads, and old delivery history, in small transactions, so that sign-ins go on
// between them.
func (s *Service) Upkeep(ctx context.Context) error {
	return errors.Join(s.sweep(ctx), s.Index(ctx, abandonedAfter, func(int) {}))
}

func (s *Service) sweep(ctx context.Context) error {
	now, err := s.sweepTime(ctx)
	if err != nil {
		return err
	}
	for swept := 1; swept > 0; {
		err := s.CommitOnSuccess(ctx, Portal, func(tx *Transaction) error {
			for _, user := range tx.DB.LapsedExemptions(now) {
				tx.EndExemption(&user)
			}
			swept = tx.DB.Sweep(now, now.Add(-sessionsKept), now.Add(-messagesKept), sweepBatch)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Ping reports whether the database answers, has a schema that this release knows, and takes a write.
func (s *Service) Ping(ctx context.Context) error {
	err := s.Store.Read(ctx, func(tx *db.Tx) error {
		tx.RequireWritable()
		tx.RequireKnownSchema()
		return nil
	})
	if err != nil {
		return err
	}
	return s.Store.ProbeWrite(ctx)
}

// IsDiskFault reports whether a fault from Ping is one of the database's disk.
func IsDiskFault(err error) bool { return errors.Is(err, db.ErrDisk) }

// CheckSchema fails once a later release has migrated the database.
func (s *Service) CheckSchema(ctx context.Context) error {
	return s.Store.Read(ctx, func(tx *db.Tx) error {
		tx.RequireKnownSchema()
		return nil
	})
}

// IsNewerSchema reports whether a fault is the one that CheckSchema looks for.
func IsNewerSchema(err error) bool { return errors.Is(err, db.ErrNewerSchema) }

// Reseal retires the key in use for the first of these, and seals everything stored with that. Codes that are waiting
// to be entered cannot be hashed again, so they are voided. It is one transaction, so an interruption leaves the
// database as it was. No server may be running.
func (s *Service) Reseal(ctx context.Context, keys *secret.Ring) (count int, err error) {
	if err := audit.CatchUp(ctx, s.Store, s.Keys); err != nil {
		return 0, err
	}
	err = s.Store.Maintain(ctx, func(storage *db.Tx) error {
		tx := s.begin(storage, Operator)
		tx.DB.VoidAllCodes()
		count = tx.DB.Reseal(func(old db.Sealed) db.Sealed {
			plain := tx.Unseal(old.Content)
			fresh := db.Sealed{Content: keys.Seal(secret.AtRest, plain)}
			if old.NumberHash != nil {
				fresh.NumberHash = keys.Hash(secret.PhoneNumber, string(plain))
			}
			return fresh
		})
		tx.DB.AddKeyID(keys.IDs()[0], tx.Now)
		tx.Record(audit.KeyRotated, nil, audit.RotatedTo(keys.IDs()[0]))
		audit.AppendWithNewKey(tx.DB, s.Keys, keys, tx.events)
		return nil
	})
	if err == nil {
		s.Keys = keys
	}
	return count, err
}

// MarkRestored readies a backup's copy to take the database's place.
func (s *Service) MarkRestored(ctx context.Context) error {
	return s.CommitOnSuccess(ctx, Operator, func(tx *Transaction) error {
		tx.DB.ForgetAccess(EndedRestored)
		tx.Record(audit.Restored, nil, "")
		return nil
	})
}
