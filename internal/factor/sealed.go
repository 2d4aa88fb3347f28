package factor

import (
	"encoding/json"
	"fmt"

	"empowhr-mfa/internal/account"
)

// sealable is the content that is stored as sealed JSON.
type sealable interface {
	passkey | ceremony | recoveryHashes
}

func sealJSON[T sealable](tx *account.Transaction, content T) []byte {
	encoded, err := json.Marshal(content)
	tx.DB.Fail(err)
	return tx.Seal(encoded)
}

func unsealJSON[T sealable](tx *account.Transaction, sealed []byte) T {
	var content T
	if err := json.Unmarshal(tx.Unseal(sealed), &content); err != nil {
		tx.DB.Fail(fmt.Errorf("read sealed %T: %w", content, err))
	}
	return content
}
