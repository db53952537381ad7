package bench

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"
)

const (
	startTimeout = 30 * time.Second
	probeTimeout = 5 * time.Second
	// Linux reports CPU time in hundredths of a second.
	clockTick = 10 * time.Millisecond
)

// process is a child that serves HTTP.
type process struct {
	child
	url string
}

// launch starts a program on a free loopback port, and waits until its ready path answers.
func launch(ctx context.Context, dir, readyPath string, env []string, commandLine func(address string) []string) (*process, error) {
	addresses, err := freeAddresses(ctx, 1)
	if err != nil {
		return nil, err
	}
	p := &process{
		child: child{name: "server", dir: dir, args: commandLine(addresses[0]), env: env},
		url:   "http://" + addresses[0],
	}
	if err := p.start(ctx); err != nil {
		return nil, err
	}
	if err := p.awaitReady(ctx, readyPath, startTimeout); err != nil {
		p.stop()
		return nil, err
	}
	return p, nil
}

// freeAddresses picks ports below those of outgoing connections, one of which could take a port while its server is down.
func freeAddresses(ctx context.Context, count int) (addresses []string, err error) {
	const lowest, span, tries = 20_000, 12_000, 1000
	for range tries {
		var listener net.Listener
		listener, err = new(net.ListenConfig).Listen(ctx, "tcp", fmt.Sprint("127.0.0.1:", lowest+rand.IntN(span)))
		if err != nil {
			continue
		}
		defer listener.Close()
		addresses = append(addresses, listener.Addr().String())
		if len(addresses) == count {
			return addresses, nil
		}
	}
	return nil, fmt.Errorf("find free ports: %w", err)
}

func (p *process) awaitReady(ctx context.Context, path string, limit time.Duration) error {
	return p.await(ctx, "ready", limit, func() bool {
		_, ok := p.get(ctx, path)
		return ok
	})
}

func (p *process) get(ctx context.Context, path string) (body string, ok bool) {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, p.url+path, http.NoBody)
	if err != nil {
		return "", false
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", false
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	return string(data), err == nil && response.StatusCode == http.StatusOK
}

// gauge returns a metric that has no labels, or -1 if it cannot be read.
func (p *process) gauge(ctx context.Context, name string) int {
	text, _ := p.get(ctx, "/metrics")
	_, rest, _ := strings.Cut(text, "\n"+name+" ")
	line, _, _ := strings.Cut(rest, "\n")
	value, err := strconv.ParseFloat(line, 64)
	if err != nil {
		return -1
	}
	return int(value)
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

// wakes counts how often the threads that it has now have gone to sleep.
func (p *process) wakes() (count int64) {
	threads, _ := os.ReadDir(fmt.Sprintf("/proc/%d/task", p.cmd.Process.Pid)) // Other systems report zero.
	for _, thread := range threads {
		count += number(p.procFields("task/"+thread.Name()+"/status", "\nvoluntary_ctxt_switches:"), 0)
	}
	return count
}
