package cluster

import (
	"fmt"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestRanking(t *testing.T) {
	t.Parallel()
	const accounts = 900
	leaders := func(ids ...events.NodeID) (list []events.NodeID) {
		nodes := map[events.NodeID]record{}
		for _, id := range ids {
			nodes[id] = record{Phase: up}
		}
		for i := range accounts {
			list = append(list, ranking(nodes, events.AccountSlug(fmt.Sprint("account-", i)))[0])
		}
		return list
	}

	t.Run("every node computes the same order", func(t *testing.T) {
		testkit.Equal(t, "leaders", leaders("c", "a", "b"), leaders("a", "b", "c"))
	})

	t.Run("accounts are spread evenly", func(t *testing.T) {
		counts := map[events.NodeID]int{}
		for _, id := range leaders("a", "b", "c") {
			counts[id]++
		}
		for _, id := range []events.NodeID{"a", "b", "c"} {
			if counts[id] < accounts/4 {
				t.Errorf("node %s leads only %d of %d accounts", id, counts[id], accounts)
			}
		}
	})

	t.Run("a new node moves accounts only to itself", func(t *testing.T) {
		before, after := leaders("a", "b"), leaders("a", "b", "c")
		for i := range accounts {
			if after[i] != before[i] && after[i] != "c" {
				t.Fatalf("account %d moved from %s to %s", i, before[i], after[i])
			}
		}
	})

	t.Run("nodes that are starting or leaving get no account", func(t *testing.T) {
		nodes := map[events.NodeID]record{"a": {Phase: starting}, "b": {Phase: up}, "c": {Phase: leaving}}
		testkit.Equal(t, "ranking", ranking(nodes, account), []events.NodeID{"b"})
	})
}
