package secret

import (
	"os"
	"strings"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

func TestASettingFollowsItsFileOnlyWhenRefused(t *testing.T) {
	file := kit.NewSecretFile(t, "old")
	s := NewSetting("old", file.Path)
	offers := func(accepted string) string {
		var offered []string
		s.Offer(func(value string) bool {
			offered = append(offered, value)
			return value != accepted
		})
		return strings.Join(offered, " ")
	}
	kit.Equal(t, "refused, with the file as it was", offers("new"), "old")
	file.Write("")
	kit.Equal(t, "with the file emptied", offers("new"), "old")
	kit.OK(t, os.Remove(file.Path))
	kit.Equal(t, "with the file gone", offers("new"), "old")
	file.Write("new")
	kit.Equal(t, "with the file ahead of the service", offers("old"), "old")
	kit.Equal(t, "with both refused", offers("neither"), "old new")
	kit.Equal(t, "after the service has changed", offers("new"), "old new")
	kit.Equal(t, "from then on", offers("new"), "new")
	s = Fixed("old")
	kit.Equal(t, "with no file", offers("new"), "old")
}
