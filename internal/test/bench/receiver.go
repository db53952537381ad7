package bench

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// numberLabel carries an alert's number through any server to the receiver. Alertmanager routes by teamLabel.
const numberLabel, teamLabel = "bench_alert", "bench_team"

// receiver is every member's webhook. It does as little as it can, since it shares the cores.
type receiver struct {
	urls    []string
	server  *http.Server
	buffers sync.Pool
	whole   chan struct{}

	mu sync.Mutex
	// arrived has a place for each alert and member.
	arrived              []time.Time
	distinct, duplicates int
}

func newReceiver(ctx context.Context, s stream) (*receiver, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	r := &receiver{arrived: make([]time.Time, s.alerts*s.members), whole: make(chan struct{})}
	for member := range s.members {
		r.urls = append(r.urls, fmt.Sprintf("http://%s/%d", listener.Addr(), member))
	}
	r.server = &http.Server{Handler: r, ReadHeaderTimeout: time.Minute}
	if s.hangs {
		r.server.Handler = http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
			// Only once the body has been read does the server notice that the connection has closed.
			_, _ = io.Copy(io.Discard, request.Body)
			<-request.Context().Done()
		})
	}
	go func() { _ = r.server.Serve(listener) }()
	return r, nil
}

func (r *receiver) close() { _ = r.server.Close() }

func (r *receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, ok := r.buffers.Get().(*bytes.Buffer)
	if !ok {
		body = new(bytes.Buffer)
	}
	defer r.buffers.Put(body)
	body.Reset()
	_, _ = body.ReadFrom(request.Body) // A broken body has no number.
	_, rest, _ := bytes.Cut(body.Bytes(), []byte(`"`+numberLabel+`":"`))
	number, _, _ := bytes.Cut(rest, []byte(`"`))
	alert, alertErr := strconv.Atoi(string(number))
	member, memberErr := strconv.Atoi(strings.TrimPrefix(request.URL.Path, "/"))
	if place := alert*len(r.urls) + member; alertErr != nil || memberErr != nil || !r.record(place, time.Now()) {
		w.WriteHeader(http.StatusBadRequest)
	}
}

func (r *receiver) record(place int, now time.Time) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case place < 0 || place >= len(r.arrived):
		return false
	case !r.arrived[place].IsZero():
		r.duplicates++
	default:
		r.arrived[place] = now
		if r.distinct++; r.distinct == len(r.arrived) {
			close(r.whole)
		}
	}
	return true
}

// wait returns once every delivery has come, or they have stopped coming.
func (r *receiver) wait(ctx context.Context) error {
	for before := -1; ; {
		r.mu.Lock()
		now := r.distinct
		r.mu.Unlock()
		if now == before {
			return nil
		}
		before = now
		select {
		case <-r.whole:
			return nil
		case <-time.After(lossTimeout):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (r *receiver) measure(posted []time.Time) result {
	r.mu.Lock()
	defer r.mu.Unlock()
	measured := result{lost: len(r.arrived) - r.distinct, duplicates: r.duplicates}
	var latencies []time.Duration
	for place, at := range r.arrived {
		if !at.IsZero() {
			latencies = append(latencies, at.Sub(posted[place/len(r.urls)]))
		}
	}
	if len(latencies) > 0 {
		slices.Sort(latencies)
		took := slices.MaxFunc(r.arrived, time.Time.Compare).Sub(slices.MinFunc(posted, time.Time.Compare))
		measured.rate = float64(len(latencies)) / took.Seconds()
		measured.p50, measured.p99 = latencies[len(latencies)/2], latencies[len(latencies)*99/100]
		measured.slowest = latencies[len(latencies)-1]
	}
	return measured
}
