package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	historyBatch   = 1000
	historySenders = 2
	progressEvery  = 100_000
	// Long enough to report a slow start rather than fail on it.
	historyTimeout = 30 * time.Minute
	// Work that a start leaves to the background counts towards its memory.
	afterStart = 2 * time.Second
)

type history struct {
	resolved, open int
	muster         string
}

func (h history) run(ctx context.Context, out io.Writer) error {
	dir, err := os.MkdirTemp("", "musterbench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	muster, err := musterBinary(ctx, h.muster, dir)
	if err != nil {
		return err
	}
	var webhooks atomic.Int64
	webhook := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { webhooks.Add(1) }))
	defer webhook.Close()
	server, owner, err := musterProgram(muster).serve(ctx, dir)
	if err != nil {
		return err
	}
	defer server.stop()
	key, err := setUpTeam(ctx, owner, 0, []string{webhook.URL})
	if err != nil {
		return err
	}

	began := time.Now()
	if err := h.fill(ctx, server, key, out); err != nil {
		return err
	}
	fmt.Fprintf(out, "%d resolved and %d open alerts in %.0f s, with %d webhooks sent, a peak RSS of %d MB and %d MB on disk\n\n",
		h.resolved, h.open, time.Since(began).Seconds(), webhooks.Load(), server.peakMemory()/1e6, folderSize(filepath.Join(dir, "data"))/1e6)
	fmt.Fprintf(out, "%-12s %10s %20s %20s\n", "start after", "ready in", "peak RSS until ready", "peak RSS until idle")
	// The kill comes first and in mid-work, since a clean stop leaves a fresh snapshot.
	if err := h.restart(ctx, server, "SIGKILL", os.Kill, out); err != nil {
		return err
	}
	return h.restart(ctx, server, "SIGTERM", syscall.SIGTERM, out)
}

func (h history) fill(ctx context.Context, server *process, key string, out io.Writer) error {
	api := client.Client{URL: server.url, Token: key}
	senders, sending := errgroup.WithContext(ctx)
	senders.SetLimit(historySenders)
	for first := 0; first < h.resolved && sending.Err() == nil; first += historyBatch {
		if first > 0 && first%progressEvery == 0 {
			fmt.Fprintf(out, "%d of %d\n", first, h.resolved)
		}
		senders.Go(func() error {
			end := min(first+historyBatch, h.resolved)
			if err := sendBatch(sending, api, first, end, "triggered"); err != nil {
				return err
			}
			return sendBatch(sending, api, first, end, "resolved")
		})
	}
	if err := senders.Wait(); err != nil {
		return err
	}
	if err := awaitIdle(ctx, server); err != nil {
		return err
	}
	for first, end := h.resolved, h.resolved+h.open; first < end; first += historyBatch {
		if err := sendBatch(ctx, api, first, min(first+historyBatch, end), "triggered"); err != nil {
			return err
		}
	}
	return nil
}

// sendBatch tries again for as long as the server says that it is too busy.
func sendBatch(ctx context.Context, api client.Client, first, end int, state string) error {
	var alerts []views.NewAlert
	for n := first; n < end; n++ {
		host := "db-" + strconv.Itoa(n)
		alerts = append(alerts, views.NewAlert{
			Key: host + "/disk", State: state, Summary: "The disk of " + host + " is more than 90% full",
			Labels: map[string]string{"alertname": "DiskFull", "instance": host},
		})
	}
	for {
		sent, err := client.Call[views.Sent](ctx, api, http.MethodPost, "/alerts", alerts)
		if problem, ok := errors.AsType[*httpapi.Problem](err); ok && problem.Status == http.StatusServiceUnavailable && pause(ctx, retryAfter) == nil {
			continue
		}
		for _, receipt := range sent.Items {
			if receipt.Error != "" {
				return fmt.Errorf("an alert was rejected: %s", receipt.Error)
			}
		}
		return err
	}
}

func awaitIdle(ctx context.Context, server *process) error {
	return server.await(ctx, "idle", historyTimeout, func() bool {
		// A scrape is work too, so there are few of them.
		return pause(ctx, time.Second/4) == nil && server.gauge(ctx, "muster_projection_lag_events") == 0 && server.gauge(ctx, "muster_pending_deliveries") == 0
	})
}

func (h history) restart(ctx context.Context, server *process, name string, signal os.Signal, out io.Writer) error {
	if err := server.end(signal); err != nil {
		return err
	}
	began := time.Now()
	if err := server.start(ctx); err != nil {
		return err
	}
	if err := server.awaitReady(ctx, "/readyz", historyTimeout); err != nil {
		return err
	}
	took, whenReady := time.Since(began), server.peakMemory()
	if err := errors.Join(pause(ctx, afterStart), awaitIdle(ctx, server)); err != nil {
		return err
	}
	if open := server.gauge(ctx, "muster_open_alerts"); open != h.open {
		return fmt.Errorf("after %s there are %d open alerts, not %d", name, open, h.open)
	}
	fmt.Fprintf(out, "%-12s %7d ms %17d MB %17d MB\n", name, took.Milliseconds(), whenReady/1e6, server.peakMemory()/1e6)
	return nil
}

func folderSize(dir string) (size int64) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		// A running server's files come and go.
		if err == nil {
			if info, err := entry.Info(); err == nil {
				size += info.Size()
			}
		}
		return nil
	})
	return size
}
