package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const (
	pollEvery = 20 * time.Millisecond
	// A program that has not heeded its signal after this long is killed.
	stopTimeout = 30 * time.Second
	quotedBytes = 4096
)

// child is a program that can be stopped and started again. What it writes is added to NAME.log in its folder.
type child struct {
	name, dir string
	args, env []string
	// unprivileged keeps it from running as root.
	unprivileged bool
	// quit ends it at once. The default is SIGKILL.
	quit os.Signal

	cmd   *exec.Cmd
	ended chan struct{}
}

func (c *child) logFile() string { return filepath.Join(c.dir, c.name+".log") }

func (c *child) quitSignal() os.Signal {
	if c.quit == nil {
		return os.Kill
	}
	return c.quit
}

// start leaves it to the caller to call stop, even once the context has ended.
func (c *child) start(ctx context.Context) error {
	output, err := os.OpenFile(c.logFile(), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer output.Close()
	cmd := exec.CommandContext(context.WithoutCancel(ctx), c.args[0], c.args[1:]...)
	// The user's own settings could point the server at real data.
	inherited := slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "MUSTER_") })
	cmd.Env = slices.Concat(inherited, c.env, []string{"HOME=" + c.dir, "XDG_CONFIG_HOME=" + c.dir})
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = output, output, c.attributes()
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("start %s: %w", c.name, err)
	}
	ended := make(chan struct{})
	c.cmd, c.ended = cmd, ended
	go func() {
		_ = cmd.Wait() // The exit code stays in cmd.ProcessState.
		close(ended)
	}()
	return nil
}

// end sends a signal and waits for the exit, which must be a success unless the signal was SIGKILL.
func (c *child) end(signal os.Signal) error {
	_ = c.cmd.Process.Signal(signal) // It may have ended already.
	select {
	case <-c.ended:
	case <-time.After(stopTimeout):
		_ = c.cmd.Process.Kill()
		<-c.ended
	}
	if signal != os.Kill && !c.cmd.ProcessState.Success() {
		return c.failure("did not stop cleanly: " + c.cmd.ProcessState.String())
	}
	return nil
}

func (c *child) stop() {
	if c.cmd != nil {
		_ = c.end(c.quitSignal()) // Its exit code no longer matters.
	}
}

// await polls until the condition holds. It fails early if the program ends.
func (c *child) await(ctx context.Context, what string, limit time.Duration, holds func() bool) error {
	for timeout := time.After(limit); !holds(); {
		select {
		case <-time.After(pollEvery):
		case <-c.ended:
			return c.failure("ended by itself: " + c.cmd.ProcessState.String())
		case <-timeout:
			return c.failure(fmt.Sprintf("was not %s after %s", what, limit))
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (c *child) failure(what string) error {
	said, err := os.ReadFile(c.logFile())
	return errors.Join(fmt.Errorf("%s %s; its last words:\n%s", c.name, what, said[max(0, len(said)-quotedBytes):]), err)
}
