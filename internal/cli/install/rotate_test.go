package install_test

import (
	"os"
	"strings"
	"testing"

	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
)

func TestARotationTakesTheKeyThatWaitsAndAddsNoneToASetting(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, data install.Data) {
		addUser(t, data, "JDOE")
		// An interruption leaves a new key in the file and the database untouched.
		kit.OK(t, secret.AddKeyToFile(keyPath(data)))
		addUser(t, data, "MEANWHILE")
		_, err := data.RotateKey(t.Context())
		kit.OK(t, err)
		content, err := os.ReadFile(keyPath(data))
		kit.OK(t, err)
		keys := strings.Fields(string(content))
		kit.Equal(t, "keys", len(keys), 2)

		_, err = withKey(data, strings.Join(keys, ",")).RotateKey(t.Context())
		kit.Fails(t, err, "holds no new key")
	})
}
