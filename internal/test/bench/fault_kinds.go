package bench

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"syscall"
)

// faultKind is a way to harm a cluster.
type faultKind struct {
	name string
	aim  func(context.Context, *cluster, *rand.Rand) (fault, error)
}

// fault is one harm to one victim, and its undoing.
type fault struct {
	victim     string
	harm, heal func() error
}

var faultKinds = []faultKind{
	{"kill-node", atLeadingNode(func(ctx context.Context, n *node) fault { return ending(ctx, &n.child, os.Kill) })},
	{"pause-node", atLeadingNode(func(_ context.Context, n *node) fault { return freezing(&n.child) })},
	{"stop-node", atLeadingNode(func(ctx context.Context, n *node) fault { return ending(ctx, &n.child, syscall.SIGTERM) })},
	{"cut-link", atLeadingNode(func(_ context.Context, n *node) fault { return isolating(n, linkCut) })},
	{"silence-link", atLeadingNode(func(_ context.Context, n *node) fault { return isolating(n, linkSilent) })},
	{"kill-nats", atLogLeader(func(ctx context.Context, server *child) fault { return ending(ctx, server, os.Kill) })},
	{"pause-nats", atLogLeader(func(_ context.Context, server *child) fault { return freezing(server) })},
	{"damage-nats", damagingLogLeader},
	{fillNATS, fillingLogLeader},
	{"stop-postgres", func(ctx context.Context, c *cluster, _ *rand.Rand) (fault, error) {
		// On SIGTERM it would wait for its clients to leave.
		return ending(ctx, &c.postgres.child, os.Interrupt), nil
	}},
}

func faultNames() (names []string) {
	for _, kind := range faultKinds {
		names = append(names, kind.name)
	}
	return names
}

func atLeadingNode(plan func(context.Context, *node) fault) func(context.Context, *cluster, *rand.Rand) (fault, error) {
	return func(ctx context.Context, c *cluster, random *rand.Rand) (fault, error) {
		leaders := c.leaders(ctx)
		if len(leaders) == 0 {
			return fault{}, errors.New("no node leads an account")
		}
		return plan(ctx, leaders[random.IntN(len(leaders))]), nil
	}
}

func atLogLeader(plan func(context.Context, *child) fault) func(context.Context, *cluster, *rand.Rand) (fault, error) {
	return func(ctx context.Context, c *cluster, _ *rand.Rand) (fault, error) {
		leader, err := c.logLeader(ctx)
		if err != nil {
			return fault{}, err
		}
		return plan(ctx, &leader.child), nil
	}
}

func ending(ctx context.Context, victim *child, signal os.Signal) fault {
	return fault{victim.name, func() error { return victim.end(signal) }, func() error { return victim.start(ctx) }}
}

func freezing(victim *child) fault {
	send := func(signal os.Signal) func() error {
		return func() error { return victim.cmd.Process.Signal(signal) }
	}
	return fault{victim.name, send(freezeSignal), send(thawSignal)}
}

func isolating(victim *node, state linkState) fault {
	set := func(state linkState) func() error {
		return func() error {
			victim.link.set(state)
			return nil
		}
	}
	return fault{victim.name, set(state), set(linkUp)}
}
