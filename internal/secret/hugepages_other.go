//go:build !linux

package secret

// PreferHugePages does nothing but on Linux.
func PreferHugePages() {}
