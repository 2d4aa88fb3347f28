package mail

import (
	"os"
	"regexp"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

func TestEveryTopicHasItsRow(t *testing.T) {
	source, err := os.ReadFile("topics.go")
	kit.OK(t, err)
	declared := regexp.MustCompile(`(?m)^\t\w+ +Topic = "(.+)"$`).FindAllStringSubmatch(string(source), -1)
	kit.Equal(t, "rows", len(Topics()), len(declared))
	for _, match := range declared {
		topic := Topic(match[1])
		if topic.Matter() == 0 || topic.Title() == "" {
			t.Errorf("%s has no row", topic)
		}
	}
}
