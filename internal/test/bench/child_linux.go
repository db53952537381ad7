package bench

import (
	"os"
	"syscall"
)

const nobody = 65534

var freezeSignal, thawSignal os.Signal = syscall.SIGSTOP, syscall.SIGCONT

// attributes have the kernel end the child even if the benchmark itself is killed.
func (c *child) attributes() *syscall.SysProcAttr {
	quit, _ := c.quitSignal().(syscall.Signal)
	attributes := &syscall.SysProcAttr{Pdeathsig: quit, Setpgid: true}
	if c.unprivileged && os.Geteuid() == 0 {
		attributes.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	}
	return attributes
}

// handOver lets an unprivileged child write to a folder.
func handOver(dir string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	return os.Chown(dir, nobody, nobody)
}
