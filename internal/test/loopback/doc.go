// Package loopback sets loopback addresses aside for the servers that tests and the load program start.
package loopback
