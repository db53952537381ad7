package cluster

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

// servedBy sends a request to a node, and returns the name of the node that served it.
func servedBy(t *testing.T, node *Node) string {
	t.Helper()
	response := httptest.NewRecorder()
	node.Serve(response, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil), account, node.options.Handler)
	return response.Body.String()
}

func TestNode(t *testing.T) {
	t.Parallel()
	setup := func(t *testing.T) *fixture {
		t.Helper()
		t.Parallel()
		f := newFixture(t)
		f.createAccount()
		return f
	}

	t.Run("the first node leads the accounts in the log", func(t *testing.T) {
		node := testkit.Must(setup(t).join("a", "key"))
		testkit.Equal(t, "leads", leads(node), true)
		testkit.Equal(t, "served by", servedBy(t, node), "a")
	})

	t.Run("two nodes agree on one leader, and the other forwards to it", func(t *testing.T) {
		f := setup(t)
		a := testkit.Must(f.join("a", "key"))
		b := testkit.Must(f.join("b", "key"))
		nodes, _ := b.registry.view()
		leader, follower, name := a, b, "a"
		if ranking(nodes, account)[0] == b.self.Load().id {
			leader, follower, name = b, a, "b"
		}
		await(t, leader, "only the first node in the ranking leads", func() bool { return leads(leader) && !leads(follower) })
		testkit.Equal(t, "served by", []string{servedBy(t, leader), servedBy(t, follower)}, []string{name, name})
	})

	t.Run("a node that leaves hands its account over", func(t *testing.T) {
		f := setup(t)
		a := testkit.Must(f.join("a", "key"))
		b := testkit.Must(f.join("b", "key"))
		await(t, a, "the first node sees the second", func() bool {
			other, _ := a.registry.node(b.self.Load().id)
			return other.Phase == up
		})
		a.Leave(t.Context())
		await(t, b, "only the second node leads", func() bool { return leads(b) && !leads(a) })
		testkit.Equal(t, "served by", servedBy(t, a), "b")
	})

	t.Run("a dead node's account is taken only after its lease has expired", func(t *testing.T) {
		f := setup(t)
		reg := f.registry()
		began := time.Now()
		dead := newLease([]string{"key"}, up)
		testkit.Check(t, dead.renew(t.Context(), reg, ""))
		testkit.Must(reg.write(t.Context(), accountSubject+string(account), 0, record{Node: dead.id}))

		node := testkit.Must(f.join("a", "key"))
		testkit.Equal(t, "leads", leads(node), true)
		if waited := time.Since(began); waited < leaseTime {
			t.Fatalf("the account was taken after only %s", waited)
		}
	})

	t.Run("a node with another secret key cannot join", func(t *testing.T) {
		f := setup(t)
		testkit.Must(f.join("a", "key"))
		if _, err := f.join("b", "another key"); !errors.Is(err, errOtherKey) {
			t.Fatalf("joining returned %v", err)
		}
	})

	t.Run("nodes can differ in the order of their keys during a rotation", func(t *testing.T) {
		f := setup(t)
		testkit.Must(f.join("a", "old", "new"))
		testkit.Equal(t, "nodes", testkit.Must(f.join("b", "new", "old")).Nodes(), 2)
	})
}
