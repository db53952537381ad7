package server

import (
	"os"
	"syscall"
)

// allocate gives a file its blocks without writing them.
func allocate(file *os.File, size int64) error {
	for {
		if err := syscall.Fallocate(int(file.Fd()), 0, 0, size); err != syscall.EINTR {
			return err
		}
	}
}
