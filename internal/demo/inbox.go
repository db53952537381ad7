package demo

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/muster-oncall/muster/notifier/webhook"
)

// inbox stands in for everyone's phone, and for the providers behind the connectors.
type inbox struct {
	url     string
	arrived chan webhook.Payload
	server  *http.Server
}

func newInbox(ctx context.Context) (*inbox, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("listen for webhooks: %w", err)
	}
	in := &inbox{url: "http://" + listener.Addr().String(), arrived: make(chan webhook.Payload, 1024)}
	mux := http.NewServeMux()
	mux.HandleFunc("/{user}", in.receive)
	// The organisation's pages are no part of the story, so they only get a response that suits both Slack and Twilio.
	mux.HandleFunc("/organisation/", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"ok":true,"sid":"demo","status":"delivered"}`)
	})
	mux.HandleFunc("/organisation/retired", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusGone) })
	in.server = &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = in.server.Serve(listener) }()
	return in, nil
}

func (in *inbox) receive(w http.ResponseWriter, r *http.Request) {
	var delivery webhook.Payload
	if json.NewDecoder(r.Body).Decode(&delivery) != nil || len(delivery.Alerts) == 0 {
		w.WriteHeader(http.StatusBadRequest)
		return
	}
	select {
	case in.arrived <- delivery:
	case <-r.Context().Done():
	}
}

func (in *inbox) close() { _ = in.server.Close() }
