package blocks_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/internal/ops/blocks"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

// store is written by the real server, so these tests fail if a later one changes its files.
type store struct {
	t   *testing.T
	dir string
	*broker.Broker
	stream jetstream.Stream
}

func newStore(t *testing.T, name string) store {
	s := store{t: t, dir: t.TempDir()}
	s.Broker = testkit.Must(broker.Embed(s.dir, broker.Port{}, testkit.Quiet()))
	t.Cleanup(s.Close)
	s.stream = testkit.Must(s.JetStream.CreateStream(t.Context(), jetstream.StreamConfig{Name: name, Subjects: []string{"in.*"}}))
	return s
}

func (s store) publish(times, size int) (last uint64) {
	for range times {
		msg := &nats.Msg{Subject: "in.a", Header: nats.Header{"Name": {"value"}}, Data: bytes.Repeat([]byte("x"), size)}
		last = testkit.Must(s.JetStream.PublishMsg(s.t.Context(), msg)).Sequence
	}
	return last
}

func TestEveryFlippedBitIsAFaultAndNoCutIs(t *testing.T) {
	s := newStore(t, blocks.Log)
	s.publish(3, 10)
	s.Close()
	path := filepath.Join(s.dir, "jetstream/$G/streams", blocks.Log, "msgs/1.blk")
	valid := testkit.Must(os.ReadFile(path))
	check := func(data []byte) blocks.Stream {
		testkit.Check(t, os.WriteFile(path, data, 0o600))
		return testkit.Must(blocks.Check(s.dir))[blocks.Log]
	}
	size := len(valid) / 3
	for at := range valid {
		for bit := range 8 {
			flipped := slices.Clone(valid)
			flipped[at] ^= 1 << bit
			testkit.Equal(t, fmt.Sprint("faults after bit ", bit, " of byte ", at), check(flipped).Faults, []blocks.Fault{{Path: path, Offset: at / size * size, Size: size}})
		}
		cut := check(valid[:at])
		testkit.Equal(t, fmt.Sprint("a cut at ", at), []any{len(cut.Faults), cut.Unfinished, cut.Last}, []any{0, at%size != 0, uint64(at / size)})
	}
}

func TestStreamThatHasBeenEmptiedStillNamesItsLastSequence(t *testing.T) {
	s := newStore(t, blocks.Intake)
	for name, empty := range map[string]func(last uint64) error{
		"a purge of a subject": func(last uint64) error {
			return s.stream.Purge(t.Context(), jetstream.WithPurgeSubject("in.*"), jetstream.WithPurgeSequence(last+1))
		},
		"a purge up to a sequence": func(last uint64) error { return s.stream.Purge(t.Context(), jetstream.WithPurgeSequence(last+1)) },
		"a purge of all":           func(uint64) error { return s.stream.Purge(t.Context()) },
		"deletions": func(last uint64) (err error) {
			for seq := last; seq > last-3 && err == nil; seq-- {
				err = s.stream.DeleteMsg(t.Context(), seq)
			}
			return err
		},
	} {
		for _, size := range []int{10, 3 << 20} {
			last := s.publish(3, size)
			testkit.Check(t, empty(last))
			found := testkit.Must(blocks.Check(s.dir))
			testkit.Equal(t, "faults after "+name, found.Faults(), nil)
			testkit.Equal(t, "the last sequence after "+name, found[blocks.Intake].Last, last)
		}
	}
}
