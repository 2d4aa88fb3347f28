package aws

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/config"

	standin "empowhr-mfa/internal/standin/aws"
	"empowhr-mfa/internal/test/kit"
)

func TestARefusedKeyIsReadAgainFromTheCredentialsFile(t *testing.T) {
	server := standin.New(t)
	for name, value := range server.Environment() {
		t.Setenv(name, value)
	}
	t.Setenv("AWS_ACCESS_KEY_ID", "")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "")
	file := filepath.Join(t.TempDir(), "credentials")
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", file)
	write := func(key string) {
		content := "[default]\naws_access_key_id = " + key + "\naws_secret_access_key = " + standin.SecretKey + "\n"
		kit.OK(t, os.WriteFile(file, []byte(content), 0o600))
	}
	start := func() *Client {
		client, err := New(t.Context(), Config{From: standin.From}, config.WithSharedConfigProfile("default"))
		kit.OK(t, err)
		return client
	}
	server.Behave(func(w http.ResponseWriter, r *http.Request) bool {
		stale := strings.Contains(r.Header.Get("Authorization"), "OLDKEY")
		if stale {
			standin.Refuse(w, http.StatusForbidden, "UnrecognizedClientException", "")
		}
		return stale
	})
	write("OLDKEY")
	running := start()
	kit.Fails(t, running.Text(t.Context(), text), "UnrecognizedClientException")
	write("LOOPBACKKEY")
	kit.OK(t, start().Text(t.Context(), text)) // as doctor would find it
	kit.OK(t, running.Text(t.Context(), text))
}
