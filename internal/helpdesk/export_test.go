package helpdesk

import (
	"maps"
	"slices"
)

// Tasks lists them all.
func Tasks() []Task { return slices.Sorted(maps.Keys(rules)) }
