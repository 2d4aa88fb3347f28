package secret

import "net"

// Loopback reports whether a host is this machine, and so one that a secret may reach without TLS.
func Loopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }
