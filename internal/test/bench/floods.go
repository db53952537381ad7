package bench

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"
)

const (
	probeEvery = 50 * time.Millisecond
	// The probes go on for this long at least, so that a flood that is refused has some beside it too.
	minFlood = time.Second

	floodMemory     = 1000
	floodRefusal    = time.Second
	floodOtherTeam  = 250 * time.Millisecond
	floodOtherOwner = time.Second
)

// flood is batches of alerts for one team, which are sent as fast as they are taken.
type flood struct {
	name                    string
	batches, batch, members int
	// refused means that it is past a limit.
	refused bool
}

var allFloods = []flood{
	{name: "too-large", batches: 1, batch: 10_000, members: 200, refused: true},
	{name: "largest", batches: 1, batch: 1250, members: 200},
	{name: "batches", batches: 30, batch: 1000, members: 5},
}

type floods struct {
	muster string
	only   []string
	shrink int
}

type floodResult struct {
	refused bool
	// answered is the slowest answer to a batch, and took the time until the last delivery.
	answered, took time.Duration
	megabytes      float64
	// These are the slowest of the probes.
	team, account, list time.Duration
}

func (f floods) run(ctx context.Context, out io.Writer) error {
	dir, err := os.MkdirTemp("", "musterbench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary, err := musterBinary(ctx, f.muster, dir)
	if err != nil {
		return err
	}
	chosen := slices.DeleteFunc(slices.Clone(allFloods), func(one flood) bool { return len(f.only) > 0 && !slices.Contains(f.only, one.name) })
	if len(chosen) < len(f.only) {
		return errors.New("the floods are too-large, largest and batches")
	}
	const row = "%-10s %-5s %-10s %10v %8v %8v %14v %17v %11v  %s\n"
	fmt.Fprintf(out, row, "flood", "over", "outcome", "answer ms", "took s", "peak MB", "other team ms", "other account ms", "its list ms", "targets")
	for _, one := range chosen {
		if !one.refused {
			one.batch = max(one.batch/f.shrink, 1)
		}
		for _, door := range []string{"HTTP", "NATS"} {
			r, err := one.run(ctx, musterProgram(binary), dir, door == "NATS")
			if err != nil {
				return fmt.Errorf("%s over %s: %w", one.name, door, err)
			}
			outcome := map[bool]string{true: "refused", false: "delivered"}[r.refused]
			fmt.Fprintf(out, row, one.name, door, outcome, r.answered.Milliseconds(), fmt.Sprintf("%.1f", r.took.Seconds()), int(r.megabytes),
				r.team.Milliseconds(), r.account.Milliseconds(), r.list.Milliseconds(), r.verdict())
		}
	}
	return nil
}

func (r floodResult) verdict() string {
	if r.megabytes > floodMemory || r.refused && r.answered > floodRefusal || r.team > floodOtherTeam || r.account > floodOtherOwner {
		return "MISSED"
	}
	return "met"
}

func (f flood) run(ctx context.Context, m musterProgram, parent string, overNATS bool) (r floodResult, _ error) {
	ctx, cancel := context.WithTimeout(ctx, runTimeout)
	defer cancel()
	dir, err := os.MkdirTemp(parent, "flood-")
	if err != nil {
		return r, err
	}
	defer os.RemoveAll(dir)
	n := &neighbours{}
	defer n.stop()
	if err := n.start(ctx, m, dir, f.members); err != nil {
		return r, err
	}
	over, began := make(chan struct{}), time.Now()
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() (err error) { r.team, err = probe(ctx, over, n.pageOtherTeam); return err })
	group.Go(func() (err error) { r.account, err = probe(ctx, over, n.pageOtherAccount); return err })
	group.Go(func() (err error) { r.list, err = probe(ctx, over, n.listOtherAccount); return err })
	group.Go(func() (err error) {
		defer close(over)
		r.answered, r.refused, err = f.send(ctx, n, overNATS)
		if err == nil && !r.refused {
			err = n.receiver.awaitFlood(ctx, f.batches*f.batch*f.members)
		}
		r.took = time.Since(began)
		return errors.Join(err, pause(ctx, minFlood-r.took))
	})
	err = group.Wait()
	r.megabytes = n.usage().megabytes
	return r, err
}

// probe returns the longest that a request took, of those that it makes one after the other until the flood is over.
func probe(ctx context.Context, over <-chan struct{}, request func(ctx context.Context, number int) error) (slowest time.Duration, _ error) {
	for number := 0; ; number++ {
		select {
		case <-over:
			return slowest, nil
		case <-time.After(probeEvery):
		}
		began := time.Now()
		if err := request(ctx, number); err != nil {
			return 0, err
		}
		slowest = max(slowest, time.Since(began))
	}
}

func (f flood) send(ctx context.Context, n *neighbours, overNATS bool) (slowest time.Duration, refused bool, _ error) {
	for i := 0; i < f.batches; {
		body, began := f.body(i), time.Now()
		var status int
		var err error
		if overNATS {
			status, err = n.publishFlood(ctx, body)
		} else {
			status, err = n.postFlood(ctx, body)
		}
		slowest = max(slowest, time.Since(began))
		switch status {
		case http.StatusRequestEntityTooLarge:
			return slowest, true, nil
		case http.StatusServiceUnavailable:
			err = pause(ctx, retryAfter)
		default:
			i++
		}
		if err != nil {
			return 0, false, err
		}
	}
	return slowest, false, nil
}

func (f flood) body(batch int) []byte {
	var data bytes.Buffer
	zipped := gzip.NewWriter(&data)
	for i, before := 0, "["; i < f.batch; i, before = i+1, "," {
		fmt.Fprintf(zipped, `%s{"summary":"Disk %d-%d is filling"}`, before, batch, i)
	}
	fmt.Fprint(zipped, "]")
	_ = zipped.Close() // A buffer takes any write.
	return data.Bytes()
}

func (n *neighbours) publishFlood(ctx context.Context, body []byte) (status int, _ error) {
	_, err := n.flooding.Publish(ctx, "muster.alerts.default."+teamSlug(floodTeam), body)
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok {
		status = refusal.Code
	}
	return status, err
}

func (n *neighbours) postFlood(ctx context.Context, body []byte) (status int, _ error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, n.flooder.URL+"/api/v1/alerts", bytes.NewReader(body))
	if err != nil {
		return 0, err
	}
	request.Header.Set("Authorization", "Bearer "+n.flooder.Token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusAccepted {
		err = fmt.Errorf("a batch was answered with HTTP %d: %s", response.StatusCode, answer)
	}
	return response.StatusCode, err
}
