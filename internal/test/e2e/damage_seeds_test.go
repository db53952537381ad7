package e2e

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"regexp"
	"slices"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

var damageSeeds = flag.Int("damage-seeds", 20, "how many damaged data folders to start on")

// These have the only copy of something. Damage to any other file must not stop a start.
var precious = regexp.MustCompile(`^secret.key$|/(MUSTER_LOG|MUSTER_INTAKE|OBJ_MUSTER_KEPT)/(meta\.|msgs/.*\.blk)`)

func (m machine) limitLog(bytes int64) {
	store := testkit.Must(broker.Embed(m.data("nats"), broker.Port{}, testkit.Quiet()))
	defer store.Close()
	testkit.Must(store.JetStream.CreateOrUpdateStream(m.t.Context(), jetstream.StreamConfig{
		Name: "MUSTER_LOG", Subjects: []string{"muster.log.*"}, Discard: jetstream.DiscardNew, DenyDelete: true, MaxBytes: bytes,
	}))
}

// longStory has a log of several blocks, an intake, and after a clean stop a snapshot.
func longStory(t *testing.T, stop os.Signal) story {
	t.Helper()
	m := newMachine(t)
	// A stream with a small limit has blocks of 32 kB, in the place of 8 MB.
	m.limitLog(120_000)
	server := m.serve()
	s := tell(m, server, 40)
	server.Stop(t, syscall.SIGTERM)
	m.limitLog(-1)
	server = m.serve()
	s.sendBatch(server, 350, "")
	triggered := testkit.Feed(t, server.natsURL, ownerToken, "alert.triggered")
	producer := testkit.ConnectNATS(t, server.natsURL, server.Source(`{"slug":"prom","targets":["team:soc"]}`))
	for i := range 5 {
		testkit.Must(producer.Request("muster.alerts.default.prom", fmt.Appendf(nil, `{"summary":"Published %d"}`, i), testkit.Patience))
		testkit.Receive(t, triggered, "a published alert")
		s.alerts++
	}
	testkit.List[views.Alert](server.API, "/alerts?q=published")
	server.Stop(t, stop)
	testkit.Equal(t, "there are several blocks", len(m.digests(`MUSTER_LOG/.*blk`)) > 2, true)
	return s
}

// harm flips a bit of one file, cuts it, takes bytes out of it, or removes it. It returns the file's name.
func (s story) harm(random *rand.Rand) string {
	names := slices.Sorted(maps.Keys(s.digests([]string{"", "MUSTER_LOG/msgs"}[random.IntN(2)])))
	name := names[random.IntN(len(names))]
	data := s.readData(name)
	if random.IntN(5) == 0 {
		s.t.Log("removed", name)
		s.remove(name)
		return name
	}
	// A block's small commits, and its very last bytes, are few among the rest.
	at := []int{random.IntN(len(data)), random.IntN(min(len(data), 20_000)), len(data) - 1 - random.IntN(min(len(data), 2000))}[random.IntN(3)]
	switch random.IntN(4) {
	case 0:
		s.t.Log("cut", name, "at", at)
		data = data[:at]
	case 1:
		s.t.Log("took bytes out of", name, "at", at)
		data = slices.Delete(data, at, min(len(data), at+1+random.IntN(5000)))
	default:
		s.t.Log("flipped a bit of", name, "at", at)
		data[at] ^= 1 << random.IntN(8)
	}
	s.writeData(name, data)
	return name
}

func TestEveryStartOnADamagedFolderIsWholeOrRefused(t *testing.T) {
	stories := []story{longStory(t, os.Kill), longStory(t, syscall.SIGTERM)}
	refusals := 0
	for seed := range *damageSeeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			s, random := stories[seed%2].copied(t), rand.New(rand.NewPCG(uint64(seed), 0))
			harmed := []string{s.harm(random)}
			if random.IntN(3) == 0 {
				harmed = append(harmed, s.harm(random))
			}
			evidence := s.digests(precious.String())
			server, refusal := s.tryServe()
			if refusal == "" {
				s.isWhole(server)
				return
			}
			refusals++
			if !slices.ContainsFunc(harmed, precious.MatchString) {
				t.Fatalf("nothing was lost, and yet the start was refused:\n%s", refusal)
			}
			testkit.Equal(t, "the second refusal", s.refused(), refusal)
			if !slices.Contains(harmed, "secret.key") {
				s.keptAndCanGoOn(evidence)
			}
		})
	}
	t.Logf("%d of %d starts were refused", refusals, *damageSeeds)
}

func (s story) keptAndCanGoOn(evidence map[string]string) {
	s.t.Helper()
	now := s.digests(precious.String())
	for name, digest := range evidence {
		testkit.Equal(s.t, name, now[name], digest)
	}
	server := s.with(acceptLoss).serve()
	server.As(s.deleted).Want(http.StatusUnauthorized, "GET /me", "")
	testkit.Contains(s.t, s.run(0, "muster", "verify"), "the log is complete")
	server.Stop(s.t, os.Kill)
	s.serve()
}
