package bench

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	startTimeout = 30 * time.Second
	// Linux reports CPU time in hundredths of a second.
	clockTick = 10 * time.Millisecond
)

// process is a server under test.
type process struct {
	url, key string
	// settle returns once the server has finished what it does in the background.
	settle func(context.Context) error
	cmd    *exec.Cmd
}

// launch starts a program on a free loopback port, and waits until its ready path answers.
func launch(ctx context.Context, dir, readyPath string, env []string, commandLine func(address string) []string) (*process, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	address := listener.Addr().String()
	_ = listener.Close()
	output, err := os.Create(filepath.Join(dir, "output.log"))
	if err != nil {
		return nil, err
	}
	defer output.Close()

	args := commandLine(address)
	p := &process{url: "http://" + address, cmd: exec.CommandContext(ctx, args[0], args[1:]...), settle: func(context.Context) error { return nil }}
	// The user's own settings could point the server at real data.
	inherited := slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "MUSTER_") })
	p.cmd.Env = slices.Concat(inherited, env, []string{"HOME=" + dir, "XDG_CONFIG_HOME=" + dir})
	p.cmd.Stdout, p.cmd.Stderr = output, output
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	for began := time.Now(); !p.answers(ctx, readyPath); {
		if pause(ctx, 20*time.Millisecond) != nil || time.Since(began) > startTimeout {
			p.stop()
			said, _ := os.ReadFile(output.Name())
			return nil, fmt.Errorf("it did not start:\n%s", said)
		}
	}
	return p, nil
}

func (p *process) answers(ctx context.Context, path string) bool {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, p.url+path, http.NoBody)
	if err != nil {
		return false
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	return response.StatusCode == http.StatusOK
}

func (p *process) stop() {
	_ = p.cmd.Process.Kill() // It may have ended already.
	_ = p.cmd.Wait()
}

// procFields returns the words that follow a mark in one of Linux's files about the process.
func (p *process) procFields(file, mark string) []string {
	data, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.cmd.Process.Pid, file)) // Other systems report zero.
	_, rest, _ := strings.Cut(string(data), mark)
	return strings.Fields(rest)
}

func number(fields []string, i int) (n int64) {
	if i < len(fields) {
		n, _ = strconv.ParseInt(fields[i], 10, 64)
	}
	return n
}

func (p *process) peakMemory() int64 { return number(p.procFields("status", "VmHWM:"), 0) * 1024 }

func (p *process) cpuTime() time.Duration {
	const user, system = 11, 12
	fields := p.procFields("stat", ") ")
	return time.Duration(number(fields, user)+number(fields, system)) * clockTick
}
