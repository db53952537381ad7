package testkit

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/muster-oncall/muster/notifier/webhook"
)

// Hook is one webhook request as it arrived.
type Hook struct {
	webhook.Payload
	Header http.Header
	Body   []byte
}

// String reads like "ana page Disk full".
func (h Hook) String() string {
	if len(h.Announcements) > 0 {
		return fmt.Sprint(h.Recipient.Username, " ", h.Type)
	}
	return fmt.Sprint(h.Recipient.Username, " ", h.Type, " ", h.Alerts[0].Summary)
}

// Receiver is everyone's webhook.
type Receiver struct {
	URL string
	// Arrived gets each request, before it is answered.
	Arrived chan Hook
	mu      sync.Mutex
	answers map[string]http.HandlerFunc
}

// NewReceiver accepts every request, unless told otherwise.
func NewReceiver(tb testing.TB) *Receiver {
	tb.Helper()
	r := &Receiver{Arrived: make(chan Hook, 1<<16), answers: map[string]http.HandlerFunc{}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		hook := Hook{Header: request.Header}
		var err error
		// A sender that is killed can leave half a body.
		hook.Body, err = io.ReadAll(request.Body)
		if err != nil || json.Unmarshal(hook.Body, &hook.Payload) != nil {
			w.WriteHeader(http.StatusBadRequest)
			return
		}
		r.mu.Lock()
		answer := r.answers[request.URL.Path]
		r.mu.Unlock()
		r.Arrived <- hook
		if answer != nil {
			answer(w, request)
		}
	}))
	tb.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	r.URL = server.URL
	return r
}

// Answer sets how requests to a path are answered. Nil accepts them again.
func (r *Receiver) Answer(path string, answer http.HandlerFunc) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answers[path] = answer
}

// Status returns an answer with this status.
func Status(code int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
}

// Hang never answers.
func Hang(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

// Expect waits for as many requests as are wanted, and fails unless they are those, in any order.
func (r *Receiver) Expect(tb testing.TB, want ...string) []Hook {
	tb.Helper()
	hooks, got := make([]Hook, len(want)), make([]string, len(want))
	for i := range want {
		hooks[i] = Receive(tb, r.Arrived, fmt.Sprintf("the webhooks %q, of which came %q", want, got))
		got[i] = hooks[i].String()
	}
	if diff := cmp.Diff(slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(got))); diff != "" {
		tb.Fatalf("webhooks (-want +got):\n%s", diff)
	}
	return hooks
}
