package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"time"
)

const (
	// A fault lasts until pages flow again in spite of it, within these bounds.
	minFault, maxFault = time.Second, 30 * time.Second
	// Accounts move back to a healed node. That pause belongs to the round that caused it.
	calmAfterHealing = time.Second
)

type faults struct {
	rounds int
	seed   uint64
	only   []string
	muster string
}

// trial is a cluster under load.
type trial struct {
	*load
	out    io.Writer
	random *rand.Rand
	// kinds has the kind of each round that has begun.
	kinds []string
}

func (f faults) run(ctx context.Context, out io.Writer) error {
	schedule, err := f.schedule(faultKinds)
	if err != nil {
		return err
	}
	logs, err := os.MkdirTemp("", "musterbench-")
	if err != nil {
		return err
	}
	data := filepath.Join(logs, "data")
	// PostgreSQL may run as another user, who has to pass through both.
	err = errors.Join(os.Mkdir(data, 0o700), os.Chmod(logs, 0o711), os.Chmod(data, 0o711))
	if err == nil {
		err = f.runWithDisks(ctx, newCluster(logs, data), schedule, out)
	}
	if err == nil || ctx.Err() != nil {
		return errors.Join(err, os.RemoveAll(logs))
	}
	return errors.Join(err, os.RemoveAll(data), fmt.Errorf("the seed was %d, and the logs are in %s", f.seed, logs))
}

// runWithDisks gives one NATS server a small disk if a round is to fill it. Where it cannot, it leaves those rounds out.
func (f faults) runWithDisks(ctx context.Context, c *cluster, schedule []faultKind, out io.Writer) error {
	fills := func(kind faultKind) bool { return kind.name == fillNATS }
	if !slices.ContainsFunc(schedule, fills) {
		return f.runOn(ctx, c, schedule, out)
	}
	unmount, err := mountSmallDisk(filepath.Join(c.data, smallServer))
	if err == nil {
		return errors.Join(f.runOn(ctx, c, schedule, out), unmount())
	}
	err = fmt.Errorf("%s needs to mount a tmpfs, which takes root on Linux: %w", fillNATS, err)
	if len(f.only) > 0 {
		return err
	}
	fmt.Fprintf(out, "Going on without one kind of fault: %v\n", err)
	schedule, err = f.schedule(slices.DeleteFunc(slices.Clone(faultKinds), fills))
	if err != nil {
		return err
	}
	return f.runOn(ctx, c, schedule, out)
}

// schedule goes through all the kinds before it repeats one.
func (f faults) schedule(all []faultKind) (schedule []faultKind, err error) {
	var kinds []faultKind
	for _, name := range f.only {
		i := slices.IndexFunc(faultKinds, func(kind faultKind) bool { return kind.name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no fault %q; --only takes %s", name, faultNames())
		}
		kinds = append(kinds, faultKinds[i])
	}
	if len(kinds) == 0 {
		kinds = slices.Clone(all)
	}
	for random := rand.New(rand.NewPCG(f.seed, 0)); len(schedule) < f.rounds; schedule = append(schedule, kinds...) {
		random.Shuffle(len(kinds), func(i, j int) { kinds[i], kinds[j] = kinds[j], kinds[i] })
	}
	return schedule[:f.rounds], nil
}

func (f faults) runOn(ctx context.Context, c *cluster, schedule []faultKind, out io.Writer) error {
	muster, err := musterBinary(ctx, f.muster, c.data)
	if err != nil {
		return err
	}
	ledger := newLedger(loadedAccounts)
	webhook := httptest.NewServer(ledger)
	defer webhook.Close()
	defer c.stop()
	if err := c.start(ctx, muster); err != nil {
		return err
	}
	t := &trial{out: out, random: rand.New(rand.NewPCG(f.seed, 1))}
	t.load, err = newLoad(ctx, c, ledger, webhook.URL)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%d rounds with seed %d; %d accounts, each with an alert every %s\n\n", f.rounds, f.seed, loadedAccounts, alertEvery)

	stopLoad := t.start(ctx)
	err = t.settle(ctx, 0)
	for i := 0; i < len(schedule) && err == nil; i++ {
		err = t.round(ctx, schedule[i])
		if err != nil {
			err = fmt.Errorf("round %d, %s: %w", i+1, schedule[i].name, err)
		}
	}
	stopLoad()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	ledger.awaitAccepted(ctx, lossTimeout)
	return errors.Join(err, pause(ctx, duplicateWait), t.report())
}

func (t *trial) round(ctx context.Context, kind faultKind) error {
	fault, err := kind.aim(ctx, t.cluster, t.random)
	if err != nil {
		return err
	}
	t.ledger.nextRound()
	t.kinds = append(t.kinds, kind.name)
	mark, began := t.ledger.mark(), time.Now()
	if err := errors.Join(fault.harm(), pause(ctx, minFault)); err != nil {
		return err
	}
	// If pages do not flow until the healing, the pause shows it.
	t.ledger.awaitFlow(ctx, maxFault)
	lasted := time.Since(began)
	if err := fault.heal(); err != nil {
		return err
	}
	if err := t.settle(ctx, mark); err != nil {
		return err
	}
	t.printRound(fault.victim, began, lasted)
	return nil
}

// settle waits until all is well again, and the alerts since the mark have had their time to arrive.
func (t *trial) settle(ctx context.Context, mark int) error {
	if err := t.cluster.awaitWhole(ctx); err != nil {
		return err
	}
	if err := errors.Join(t.awaitLists(ctx), pause(ctx, calmAfterHealing)); err != nil {
		return err
	}
	if !t.ledger.awaitFlow(ctx, healTimeout) {
		return fmt.Errorf("the cluster is whole, but an account has had no new page for %s", healTimeout)
	}
	t.ledger.awaitArrivals(ctx, mark, lossTimeout)
	return ctx.Err()
}
