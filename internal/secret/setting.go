package secret

import (
	"fmt"
	"os"
	"strings"
)

// ReadSetting returns a setting that may be given itself or as NAME_FILE.
func ReadSetting(name, value, file string) (string, error) {
	if file == "" {
		return value, nil
	}
	if value != "" {
		return "", fmt.Errorf("%s and %s_FILE are both set; keep one", name, name)
	}
	content, err := os.ReadFile(file)
	if err != nil {
		return "", fmt.Errorf("%s_FILE must name a file that this user can read: %w", name, err)
	}
	value = strings.TrimSpace(string(content))
	if value == "" {
		return "", fmt.Errorf("%s_FILE names an empty file; put the value in %s", name, file)
	}
	return value, nil
}
