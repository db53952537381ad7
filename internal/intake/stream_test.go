package intake_test

import (
	"log/slog"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/internal/broker"
	"github.com/muster-oncall/muster/internal/intake"
	"github.com/muster-oncall/muster/internal/testkit"
)

func embed(t *testing.T, dir string) (*broker.Broker, intake.Stream) {
	t.Helper()
	b := testkit.Must(broker.Embed(dir, broker.Port{}, slog.New(slog.DiscardHandler)))
	t.Cleanup(b.Close)
	return b, intake.Stream{JetStream: b.JetStream, Replicas: 1}
}

func TestOneSourcesMessageIDDoesNotSilenceAnothers(t *testing.T) {
	dir := t.TempDir()
	for _, start := range []string{"first start", "second start"} {
		b, published := embed(t, dir)
		testkit.Equal(t, start, testkit.Must(published.Ensure(t.Context())).CachedInfo().Config.Duplicates, 0)
		for _, subject := range []string{intake.Subject("acme", "a"), intake.Subject("acme", "b"), intake.Subject("other", "a")} {
			ack := testkit.Must(b.JetStream.Publish(t.Context(), subject, []byte("{}"), jetstream.WithMsgID("1")))
			testkit.Equal(t, subject+" is dropped", ack.Duplicate, false)
		}
		b.Close()
	}
}

func TestDefaultWindowOfAnOlderServerIsShortened(t *testing.T) {
	b, published := embed(t, t.TempDir())
	config := testkit.Must(published.Ensure(t.Context())).CachedInfo().Config
	config.Duplicates = 2 * time.Minute
	testkit.Must(b.JetStream.UpdateStream(t.Context(), config))
	testkit.Equal(t, "window", testkit.Must(published.Ensure(t.Context())).CachedInfo().Config.Duplicates, 100*time.Millisecond)
}
