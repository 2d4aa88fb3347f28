package factor

import (
	"context"
	"crypto/sha256"

	"empowhr-mfa/internal/account"
)

const indexBatch = 200

// handleDigest needs no key, since a handle is random. So it outlasts a change of keys.
func handleDigest(handle []byte) []byte {
	sum := sha256.Sum256(handle)
	return sum[:]
}

// index copies to a method what must be known of its passkey without unsealing it.
func (key passkey) index(method *Method) {
	method.HandleDigest = handleDigest(key.Handle)
	method.Synced = key.Credential.Flags.BackupEligible
}

func (key passkey) storeIn(tx *account.Transaction, method *Method) {
	method.Sealed = sealJSON(tx, key)
	key.index(method)
}

// IndexPasskeys indexes some of the passkeys that an earlier release stored, and reports whether there were any.
func (s *Service) IndexPasskeys(ctx context.Context) (found bool, err error) {
	var batch []Method
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		batch = tx.DB.UnindexedPasskeys(indexBatch)
		for i := range batch {
			unsealJSON[passkey](tx, batch[i].Sealed).index(&batch[i])
		}
		return nil
	})
	if err != nil || len(batch) == 0 {
		return false, err
	}
	return true, s.Accounts.CommitOnSuccess(ctx, account.Portal, func(tx *account.Transaction) error {
		for i := range batch {
			tx.DB.IndexPasskey(&batch[i])
		}
		return nil
	})
}
