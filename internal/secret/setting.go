package secret

import (
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"time"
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

// Setting is a secret that an outside service checks. One that came from a file follows that file when the service
// refuses it, and not before, so the file may be changed ahead of the service or after it. A nil Setting is empty.
type Setting struct {
	file  string
	value atomic.Pointer[string]
}

// NewSetting takes a value, and the file that it was read from, if any.
func NewSetting(value, file string) *Setting {
	s := &Setting{file: file}
	s.value.Store(&value)
	return s
}

// Fixed is a Setting with no file.
func Fixed(value string) *Setting { return NewSetting(value, "") }

// Value is the secret in use.
func (s *Setting) Value() string {
	if s == nil {
		return ""
	}
	return *s.value.Load()
}

// Offer calls try with the secret. If that is refused and the file now holds another, it calls try once more with
// that one, and keeps it unless it is refused too.
func (s *Setting) Offer(try func(value string) (refused bool)) {
	value := s.Value()
	if try(value) {
		s.Replace(value, func(fresh string) bool { return !try(fresh) })
	}
}

// Replace takes what the file holds in place of a refused value, if it differs and is fit. A file that is missing or
// empty, as it may be halfway through a change, changes nothing.
func (s *Setting) Replace(refused string, fit func(fresh string) bool) {
	if s.Written().IsZero() {
		return
	}
	fresh, err := ReadSetting("", "", s.file)
	if err == nil && fresh != refused && fit(fresh) {
		s.value.Store(&fresh)
	}
}

// Written is when the file last changed. It is zero without one that can be read again: a pipe would block.
func (s *Setting) Written() time.Time {
	if s == nil || s.file == "" {
		return time.Time{}
	}
	info, err := os.Stat(s.file)
	if err != nil || !info.Mode().IsRegular() {
		return time.Time{}
	}
	return info.ModTime()
}
