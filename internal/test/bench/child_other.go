//go:build !linux

package bench

import (
	"os"
	"syscall"
)

// Faults are for Linux only, where no child can outlive the benchmark.
var freezeSignal, thawSignal os.Signal

func (*child) attributes() *syscall.SysProcAttr { return nil }

func handOver(string) error { return nil }
