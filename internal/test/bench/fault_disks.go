package bench

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"
)

const (
	fillNATS = "fill-nats"
	// smallServer is the one whose disk can be filled. The others keep a real one, so that a commit still waits for a sync.
	smallServer = "nats-3"
)

// damagingLogLeader kills the server, flips a bit in its copy of the log, and starts it again as a supervisor would.
// JetStream does not mend such a copy, so the healing is that of the runbook: the server gets an empty disk.
func damagingLogLeader(ctx context.Context, c *cluster, random *rand.Rand) (fault, error) {
	leader, err := c.logLeader(ctx)
	if err != nil {
		return fault{}, err
	}
	store := filepath.Join(c.data, leader.name, "jetstream")
	return fault{
		victim: leader.name,
		harm:   restarting(ctx, &leader.child, func() error { return flipBit(filepath.Join(store, "$G", "streams", logStream, "msgs"), random) }),
		heal: func() error {
			if err := restarting(ctx, &leader.child, func() error { return os.RemoveAll(store) })(); err != nil {
				return err
			}
			_, err := c.logLeader(ctx)
			return err
		},
	}, nil
}

func restarting(ctx context.Context, victim *child, whileDown func() error) func() error {
	return func() error {
		if err := victim.end(os.Kill); err != nil {
			return err
		}
		return errors.Join(whileDown(), victim.start(ctx))
	}
}

func flipBit(dir string, random *rand.Rand) error {
	entries, err := os.ReadDir(dir)
	entries = slices.DeleteFunc(entries, func(entry os.DirEntry) bool {
		info, err := entry.Info()
		return err != nil || info.Size() == 0 || filepath.Ext(entry.Name()) != ".blk"
	})
	if len(entries) == 0 {
		return errors.Join(fmt.Errorf("there is no block in %s", dir), err)
	}
	path := filepath.Join(dir, entries[random.IntN(len(entries))].Name())
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	data[random.IntN(len(data))] ^= 1 << random.IntN(8)
	return os.WriteFile(path, data, 0o600)
}

// fillingLogLeader ends in a restart, since a server gives a stream up after a write has failed.
func fillingLogLeader(ctx context.Context, c *cluster, _ *rand.Rand) (fault, error) {
	victim, err := c.giveLogTo(ctx, smallServer)
	if err != nil {
		return fault{}, err
	}
	filler := filepath.Join(c.data, smallServer, "filler")
	return fault{victim.name, func() error { return fill(filler) }, restarting(ctx, &victim.child, func() error { return os.Remove(filler) })}, nil
}

func (c *cluster) giveLogTo(ctx context.Context, name string) (*process, error) {
	const tries = 5
	for range tries {
		leader, err := c.logLeader(ctx)
		if err != nil || leader.name == name {
			return leader, err
		}
		// The next try shows whether it worked.
		_, _ = c.jetStream.Conn().Request("$JS.API.STREAM.LEADER.STEPDOWN."+logStream, fmt.Appendf(nil, `{"placement":{"preferred":%q}}`, name), time.Second)
		if err := pause(ctx, time.Second); err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("%s did not become the log's leader", name)
}

func fill(path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer file.Close()
	for zeros := make([]byte, 1<<20); err == nil; {
		_, err = file.Write(zeros)
	}
	if errors.Is(err, syscall.ENOSPC) {
		return nil
	}
	return err
}
