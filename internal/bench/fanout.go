package bench

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	runTimeout = 5 * time.Minute
	// With no new delivery for this long, the rest count as lost.
	lossTimeout = 20 * time.Second
	// A duplicate would come from a retry, so the run lasts past the first one.
	duplicateWait = 2 * time.Second
)

type fanout struct {
	alerts, producers, members, rounds int
	muster, alertmanager               string
}

func (f fanout) compare(ctx context.Context, out io.Writer) error {
	dir, err := os.MkdirTemp("", "musterbench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	contenders, err := f.contenders(ctx, dir)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%d alerts from %d producers to %d webhooks each\n\n", f.alerts, f.producers, f.members)
	printHeading(out)
	results := make([][]result, len(contenders))
	for round := range f.rounds {
		for i, c := range contenders {
			r, err := f.run(ctx, c, filepath.Join(dir, fmt.Sprint(c.name, round)))
			if err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
			r.print(out, c.name)
			results[i] = append(results[i], r)
		}
	}
	return summarize(out, contenders, results)
}

func (f fanout) contenders(ctx context.Context, dir string) ([]contender, error) {
	muster, err := musterBinary(ctx, f.muster, dir)
	if err != nil {
		return nil, err
	}
	relay, err := relayContender()
	contenders := []contender{{"muster", muster, startMuster}, relay}
	if err != nil || f.alertmanager == "off" {
		return contenders, err
	}
	if _, err := exec.LookPath(f.alertmanager); err != nil {
		return nil, fmt.Errorf("%s is not installed; install Debian's package of that name, or give --alertmanager PATH or off", f.alertmanager)
	}
	return append(contenders, contender{"alertmanager", f.alertmanager, startAlertmanager}), nil
}

func (f fanout) run(ctx context.Context, c contender, dir string) (result, error) {
	ctx, cancel := context.WithTimeout(ctx, runTimeout)
	defer cancel()
	if err := os.Mkdir(dir, 0o700); err != nil {
		return result{}, err
	}
	receiver, err := newReceiver(ctx, f.alerts, f.members)
	if err != nil {
		return result{}, err
	}
	defer receiver.close()
	server, err := c.start(ctx, c.program, dir, receiver.urls)
	if err != nil {
		return result{}, err
	}
	defer server.stop()

	cpuBefore := server.cpuTime()
	posted, err := f.post(ctx, server)
	if err != nil {
		return result{}, err
	}
	if err := errors.Join(receiver.wait(ctx), pause(ctx, duplicateWait), server.settle(ctx)); err != nil {
		return result{}, err
	}
	r := receiver.measure(posted)
	r.peakBytes, r.cpu = server.peakMemory(), server.cpuTime()-cpuBefore
	return r, nil
}

// post sends every alert as Prometheus would, and returns when each one's request began.
func (f fanout) post(ctx context.Context, server *process) ([]time.Time, error) {
	transport := &http.Transport{MaxIdleConnsPerHost: f.producers}
	defer transport.CloseIdleConnections()
	const alert = `[{"labels":{"alertname":"DiskFull","severity":"critical","%s":"%d"},` +
		`"annotations":{"summary":"The disk is more than 90%% full"},"startsAt":%q,"endsAt":%q}]`
	starts, ends := time.Now().UTC().Format(time.RFC3339), time.Now().Add(time.Hour).UTC().Format(time.RFC3339)

	posted := make([]time.Time, f.alerts)
	var next atomic.Int64
	producers, ctx := errgroup.WithContext(ctx)
	for range f.producers {
		producers.Go(func() error {
			for i := int(next.Add(1)) - 1; i < f.alerts; i = int(next.Add(1)) - 1 {
				posted[i] = time.Now()
				if err := postOne(ctx, transport, server, fmt.Appendf(nil, alert, numberLabel, i, starts, ends)); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return posted, producers.Wait()
}

func postOne(ctx context.Context, transport http.RoundTripper, server *process, body []byte) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, server.url+"/api/v2/alerts", bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Authorization", "Bearer "+server.key)
	response, err := transport.RoundTrip(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("an alert was answered with HTTP %d: %s", response.StatusCode, answer)
	}
	return err
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
