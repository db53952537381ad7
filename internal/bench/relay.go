package bench

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"os"
	"time"

	"github.com/spf13/cobra"
)

const relayWorkers = 64

// relayCommand is the ceiling: a server that stores nothing, decides nothing, and passes each
// body on to every webhook. It is a command so that it runs in a process of its own, like the others.
func relayCommand() *cobra.Command {
	return &cobra.Command{
		Use: "relay ADDRESS WEBHOOK...", Hidden: true, Args: cobra.MinimumNArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error { return relay(cmd.Context(), args[0], args[1:]) },
	}
}

func relay(ctx context.Context, address string, webhooks []string) error {
	queue := make(chan *http.Request, 1024)
	transport := &http.Transport{MaxIdleConnsPerHost: relayWorkers, DisableCompression: true}
	for range relayWorkers {
		go func() {
			for request := range queue {
				// A failure shows in the benchmark as a loss.
				if response, err := transport.RoundTrip(request); err == nil {
					_ = response.Body.Close()
				}
			}
		}()
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /ready", func(http.ResponseWriter, *http.Request) {})
	mux.HandleFunc("POST /api/v2/alerts", func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		for _, url := range webhooks {
			if request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body)); err == nil {
				queue <- request
			}
		}
	})
	server := &http.Server{Addr: address, Handler: mux, ReadHeaderTimeout: time.Minute}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	return server.ListenAndServe()
}

func relayContender() (contender, error) {
	self, err := os.Executable()
	return contender{"bare relay", self, func(ctx context.Context, program, dir string, webhooks []string) (*process, error) {
		return launch(ctx, dir, "/ready", nil, func(address string) []string { return append([]string{program, "relay", address}, webhooks...) })
	}}, err
}
