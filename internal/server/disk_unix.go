//go:build linux || darwin || freebsd

package server

import "syscall"

func freeBytes(dir string) uint64 {
	var disk syscall.Statfs_t
	// Some file systems report no size at all.
	if syscall.Statfs(dir, &disk) != nil || disk.Blocks == 0 {
		return unknownSpace
	}
	return uint64(disk.Bavail) * uint64(disk.Bsize) //nolint:unconvert // The types differ among systems.
}
