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

func sealJSON[T sealable](a *account.Action, content T) []byte {
	encoded, err := json.Marshal(content)
	a.Fail(err)
	return a.Seal(encoded)
}

func unsealJSON[T sealable](a *account.Action, sealed []byte) T {
	var content T
	if err := json.Unmarshal(a.Unseal(sealed), &content); err != nil {
		a.Fail(fmt.Errorf("read sealed %T: %w", content, err))
	}
	return content
}
