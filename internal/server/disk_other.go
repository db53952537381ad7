//go:build !linux && !darwin && !freebsd

package server

// freeBytes cannot tell here, so a full disk shows only when a write fails.
func freeBytes(string) uint64 { return unknownSpace }
