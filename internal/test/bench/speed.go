package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	runTimeout = 10 * time.Minute
	// With no new delivery for this long, the rest count as lost.
	lossTimeout = 20 * time.Second
	// A duplicate would come from a retry, so the run lasts past the first one.
	duplicateWait = 2 * time.Second
	idleTime      = 10 * time.Second
)

// speed runs workloads against each server in turn.
type speed struct {
	only                 []string
	rounds, shrink       int
	muster, alertmanager string
}

func (s speed) chosen() ([]workload, error) {
	all := workloads()
	for _, name := range s.only {
		if !slices.ContainsFunc(all, func(w workload) bool { return w.name == name }) {
			return nil, fmt.Errorf("there is no workload %q; --help lists them", name)
		}
	}
	return slices.DeleteFunc(all, func(w workload) bool { return len(s.only) > 0 && !slices.Contains(s.only, w.name) }), nil
}

func (s speed) run(ctx context.Context, out io.Writer) error {
	chosen, err := s.chosen()
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "musterbench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	s.muster, err = musterBinary(ctx, s.muster, dir)
	if err != nil {
		return err
	}
	var fanout result
	for _, w := range chosen {
		w = w.shrunk(s.shrink)
		typical, err := s.compare(ctx, w, out)
		if err != nil {
			return fmt.Errorf("%s: %w", w.name, err)
		}
		if w.name == fanoutName {
			fanout = typical[musterName]
		}
		judge(out, w.targets, figures{typical[musterName], typical[alertmanagerName], typical[relayName], fanout})
	}
	return nil
}

// compare returns each server's typical result. It fails if Muster lost or repeated a delivery.
func (s speed) compare(ctx context.Context, w workload, out io.Writer) (map[string]result, error) {
	contenders, err := s.contenders(w)
	if err != nil {
		return nil, err
	}
	fmt.Fprintf(out, "\n%s\n", w)
	printHeading(out)
	runs := map[string][]result{}
	for range s.rounds {
		for _, c := range contenders {
			r, err := s.runOnce(ctx, w, c)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", c.name, err)
			}
			r.print(out, c.name)
			runs[c.name] = append(runs[c.name], r)
		}
	}
	fmt.Fprintln(out, "Medians, with the slowest of all, and losses and duplicates added up:")
	results := map[string]result{}
	for _, c := range contenders {
		r := typical(runs[c.name])
		r.print(out, c.name)
		results[c.name] = r
		if c.name != relayName && c.name != alertmanagerName && r.lost+r.duplicates > 0 {
			err = fmt.Errorf("%s lost or repeated deliveries", c.name)
		}
	}
	return results, err
}

func (s speed) runOnce(ctx context.Context, w workload, c contender) (result, error) {
	ctx, cancel := context.WithTimeout(ctx, runTimeout)
	defer cancel()
	dir, err := os.MkdirTemp("", "musterbench-")
	if err != nil {
		return result{}, err
	}
	defer os.RemoveAll(dir)
	// PostgreSQL may run as another user.
	if err := os.Chmod(dir, 0o711); err != nil {
		return result{}, err
	}
	if w.backlog.alerts > 0 {
		return w.backlog.run(ctx, musterProgram(s.muster), dir)
	}
	return w.run(ctx, c, dir)
}

func (w workload) run(ctx context.Context, c contender, dir string) (result, error) {
	var receivers []*receiver
	var teams [][]string
	for _, s := range []stream{w.measured, w.beside} {
		if s.alerts > 0 {
			r, err := newReceiver(ctx, s)
			if err != nil {
				return result{}, err
			}
			defer r.close()
			receivers, teams = append(receivers, r), append(teams, r.urls)
		}
	}
	server := &subject{}
	defer server.stop()
	if err := c.start(ctx, server, dir, teams); err != nil {
		return result{}, err
	}
	var r result
	var err error
	before := server.usage()
	if len(receivers) == 0 {
		err = pause(ctx, idleTime)
	} else {
		r, err = w.measure(ctx, server, receivers[0])
	}
	after := server.usage()
	r.megabytes, r.cpu, r.wakes = after.megabytes, after.cpu-before.cpu, after.wakes-before.wakes
	return r, err
}

func (w workload) measure(ctx context.Context, server *subject, receiver *receiver) (result, error) {
	disturbing, stop := context.WithCancel(ctx)
	var disturbance errgroup.Group
	disturbance.Go(func() error {
		_, err := w.beside.post(disturbing, server, 1)
		if disturbing.Err() != nil {
			return nil //nolint:nilerr // It was told to stop.
		}
		return err
	})
	posted, err := w.measured.post(ctx, server, 0)
	if err == nil {
		err = receiver.wait(ctx)
	}
	stop()
	if err := errors.Join(err, disturbance.Wait()); err != nil {
		return result{}, err
	}
	arrived := time.Now()
	if server.settle != nil {
		err = server.settle(ctx)
	}
	lag := time.Since(arrived)
	err = errors.Join(err, pause(ctx, duplicateWait-lag))
	r := receiver.measure(posted)
	r.lag = lag
	return r, err
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
