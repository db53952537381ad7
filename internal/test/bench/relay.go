package bench

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

const relayWorkers, relayQueue = 64, 1024

// relayCommand is the ceiling: a server that stores nothing, decides nothing, and passes each body on to
// a team's webhooks, which the file has on one line. It is a command so that it runs in a process of its own, like the others.
func relayCommand() *cobra.Command {
	return &cobra.Command{
		Use: "relay ADDRESS FILE", Hidden: true, Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := os.ReadFile(args[1])
			if err != nil {
				return err
			}
			return relay(cmd.Context(), args[0], strings.Split(string(file), "\n"))
		},
	}
}

func relay(ctx context.Context, address string, teams []string) error {
	byKey := map[string]func(body []byte){}
	for team, webhooks := range teams {
		byKey["Bearer "+strconv.Itoa(team)] = relayTo(ctx, strings.Fields(webhooks))
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /ready", func(http.ResponseWriter, *http.Request) {})
	mux.HandleFunc("POST /api/v2/alerts", func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // A failure shows in the benchmark as a loss.
		byKey[r.Header.Get("Authorization")](body)
	})
	server := &http.Server{Addr: address, Handler: mux, ReadHeaderTimeout: time.Minute}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	return server.ListenAndServe()
}

func relayTo(ctx context.Context, webhooks []string) func(body []byte) {
	queue := make(chan *http.Request, relayQueue)
	transport := &http.Transport{MaxIdleConnsPerHost: relayWorkers, DisableCompression: true}
	for range relayWorkers {
		go func() {
			for request := range queue {
				if response, err := transport.RoundTrip(request); err == nil {
					_ = response.Body.Close()
				}
			}
		}()
	}
	return func(body []byte) {
		for _, url := range webhooks {
			if request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body)); err == nil {
				queue <- request
			}
		}
	}
}

func startRelay(ctx context.Context, s *subject, dir string, teams [][]string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	var lines []string
	for _, webhooks := range teams {
		lines = append(lines, strings.Join(webhooks, " "))
	}
	file := filepath.Join(dir, "webhooks")
	if err := os.WriteFile(file, []byte(strings.Join(lines, "\n")), 0o600); err != nil {
		return err
	}
	return s.launch(ctx, dir, "/ready", len(teams), func(address string) []string { return []string{self, "relay", address, file} })
}
