package testkit

import (
	"syscall"
	"testing"
)

// SmallDisk mounts a tmpfs with the given options, and returns its folder. Without root, it skips the test.
func SmallDisk(tb testing.TB, options string) string {
	tb.Helper()
	dir := tb.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, options); err != nil {
		tb.Skipf("skipped: this test needs to mount a small file system: %v", err)
	}
	tb.Cleanup(func() { Check(tb, syscall.Unmount(dir, syscall.MNT_DETACH)) })
	return dir
}
