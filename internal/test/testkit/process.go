package testkit

import (
	"bytes"
	"os"
	"os/exec"
	"regexp"
	"sync"
	"testing"
	"time"
)

// Output collects what a program or a logger writes, and can be waited on.
type Output struct {
	mu    sync.Mutex
	text  bytes.Buffer
	wrote chan struct{}
}

func (o *Output) Write(data []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.wrote != nil {
		close(o.wrote)
		o.wrote = nil
	}
	return o.text.Write(data)
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

func (o *Output) await(tb testing.TB, pattern string, ended <-chan struct{}) []string {
	tb.Helper()
	expression, timeout := regexp.MustCompile(pattern), time.After(Patience)
	for last := false; ; {
		o.mu.Lock()
		match := expression.FindStringSubmatch(o.text.String())
		if o.wrote == nil {
			o.wrote = make(chan struct{})
		}
		wrote := o.wrote
		o.mu.Unlock()
		if match != nil {
			return match
		}
		if last {
			tb.Fatalf("%q never came; the output was:\n%s", pattern, o)
		}
		select {
		case <-wrote:
		case <-ended:
			last = true
		case <-timeout:
			last = true
		}
	}
}

// Await waits until the output matches, and returns the submatches.
func (o *Output) Await(tb testing.TB, pattern string) []string {
	tb.Helper()
	return o.await(tb, pattern, nil)
}

// Process is a program that a test has started. It is killed when the test ends.
type Process struct {
	Output
	cmd   *exec.Cmd
	ended chan struct{}
}

// Start runs a command in the background.
func Start(tb testing.TB, cmd *exec.Cmd) *Process {
	tb.Helper()
	p := &Process{cmd: cmd, ended: make(chan struct{})}
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &p.Output, &p.Output, time.Second
	Check(tb, cmd.Start())
	go func() {
		_ = cmd.Wait() // Stop reports the exit code.
		close(p.ended)
	}()
	tb.Cleanup(func() { p.Stop(tb, os.Kill) })
	return p
}

// Await waits until the output matches, and fails early if the program ends.
func (p *Process) Await(tb testing.TB, pattern string) []string {
	tb.Helper()
	return p.await(tb, pattern, p.ended)
}

// Signal sends a signal that does not end the program.
func (p *Process) Signal(tb testing.TB, signal os.Signal) {
	tb.Helper()
	Check(tb, p.cmd.Process.Signal(signal))
}

// Stop sends a signal, waits for the end, and returns the exit code.
func (p *Process) Stop(tb testing.TB, signal os.Signal) int {
	tb.Helper()
	_ = p.cmd.Process.Signal(signal) // It may have ended already.
	return p.Wait(tb)
}

// Wait waits for the end, and returns the exit code.
func (p *Process) Wait(tb testing.TB) int {
	tb.Helper()
	Receive(tb, p.ended, p.cmd.Path+" to end")
	return p.cmd.ProcessState.ExitCode()
}
