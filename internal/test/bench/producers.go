package bench

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const maxProducers = 64

var errBusy = errors.New("the server is too busy")

// sender hands a server the alerts with the numbers from first up to end, for one team.
type sender func(ctx context.Context, team, first, end int) error

// post sends every alert, and returns when each one's first request began.
func (s stream) post(ctx context.Context, server *subject, team int) ([]time.Time, error) {
	posted, batch, began := make([]time.Time, s.alerts), max(s.batch, 1), time.Now()
	var taken atomic.Int64
	next := func() int { return int(taken.Add(int64(batch))) - batch }
	producers, ctx := errgroup.WithContext(ctx)
	for range s.producers {
		producers.Go(func() (err error) {
			for i := next(); i < s.alerts && err == nil; i = next() {
				if s.every > 0 {
					_ = pause(ctx, time.Until(began.Add(time.Duration(i)*s.every))) // Sending fails for the same reason.
				}
				posted[i] = time.Now()
				for err = server.send(ctx, team, i, min(i+batch, s.alerts)); errors.Is(err, errBusy) && pause(ctx, retryAfter) == nil; {
					err = server.send(ctx, team, i, min(i+batch, s.alerts))
				}
			}
			return err
		})
	}
	return posted, producers.Wait()
}

// asPrometheus posts to some URLs in turn, with a key for each team.
func (s *subject) asPrometheus(keys []string, urls ...string) {
	transport := &http.Transport{MaxIdleConnsPerHost: maxProducers}
	s.atStop(transport.CloseIdleConnections)
	const alert = `{"labels":{"alertname":"DiskFull","severity":"critical","%s":"%d","%s":"%d"},` +
		`"annotations":{"summary":"The disk is more than 90%% full"},"startsAt":%q,"endsAt":%q},`
	starts, ends := time.Now().UTC().Format(time.RFC3339), time.Now().Add(time.Hour).UTC().Format(time.RFC3339)
	s.send = func(ctx context.Context, team, first, end int) error {
		body := []byte("[")
		for i := first; i < end; i++ {
			body = fmt.Appendf(body, alert, teamLabel, team, numberLabel, i, starts, ends)
		}
		body[len(body)-1] = ']'
		return postOne(ctx, transport, urls[first%len(urls)], keys[team], body)
	}
}

func postOne(ctx context.Context, transport http.RoundTripper, url, key string, body []byte) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, url+"/api/v2/alerts", bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Authorization", "Bearer "+key)
	response, err := transport.RoundTrip(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	switch {
	case err != nil || response.StatusCode == http.StatusOK:
		return err
	case response.StatusCode == http.StatusServiceUnavailable:
		return errBusy
	}
	return fmt.Errorf("an alert was answered with HTTP %d: %s", response.StatusCode, answer)
}
