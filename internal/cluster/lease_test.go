package cluster

import (
	"errors"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestLease(t *testing.T) {
	t.Parallel()
	setup := func(t *testing.T) (*fixture, *registry, *lease) {
		t.Helper()
		t.Parallel()
		f := newFixture(t)
		reg := f.registry()
		l := newLease([]string{"key"}, up)
		testkit.Equal(t, "held before the first renewal", l.held(), false)
		testkit.Check(t, l.renew(t.Context(), reg, ""))
		testkit.Must(reg.read(t.Context()))
		return f, reg, l
	}

	t.Run("the holder gives up before other nodes may expire it", func(t *testing.T) {
		_, _, l := setup(t)
		if left := time.Until(*l.until.Load()); left > leaseTime-leaseMargin {
			t.Fatalf("the lease is held for another %s", left)
		}
		l.until.Store(new(time.Now()))
		testkit.Equal(t, "held at its end", l.held(), false)
	})

	t.Run("other nodes trust it only after they see a renewal", func(t *testing.T) {
		f, reg, l := setup(t)
		other := f.registry()
		testkit.Must(other.read(t.Context()))
		first, present := other.node(l.id)
		testkit.Equal(t, "present, alive", []bool{present, first.alive()}, []bool{true, false})

		testkit.Check(t, l.renew(t.Context(), reg, ""))
		testkit.Must(other.read(t.Context()))
		second, _ := other.node(l.id)
		testkit.Equal(t, "alive after a renewal", second.alive(), true)
	})

	t.Run("a lost acknowledgement does not end it", func(t *testing.T) {
		_, reg, l := setup(t)
		testkit.Must(reg.write(t.Context(), nodeSubject+string(l.id), l.record.revision, l.record))
		testkit.Check(t, l.renew(t.Context(), reg, ""))
		testkit.Equal(t, "held", l.held(), true)
	})

	t.Run("it cannot be renewed once another node has expired it", func(t *testing.T) {
		f, reg, l := setup(t)
		testkit.Must(f.registry().write(t.Context(), nodeSubject+string(l.id), l.record.revision, record{Phase: gone}))
		if err := l.renew(t.Context(), reg, ""); !errors.Is(err, errFenced) {
			t.Fatalf("the renewal returned %v", err)
		}
		testkit.Equal(t, "held", l.held(), false)
	})

	t.Run("it ends when NATS has lost it", func(t *testing.T) {
		f, reg, l := setup(t)
		testkit.Check(t, f.connect().DeleteStream(t.Context(), streamName))
		f.registry()
		if err := l.renew(t.Context(), reg, ""); !errors.Is(err, errLeasesLost) {
			t.Fatalf("the renewal returned %v", err)
		}
		testkit.Equal(t, "held", l.held(), false)
	})

	t.Run("a node that stops gives it up at once", func(t *testing.T) {
		_, reg, l := setup(t)
		testkit.Check(t, l.renew(t.Context(), reg, gone))
		testkit.Must(reg.read(t.Context()))
		_, present := reg.node(l.id)
		testkit.Equal(t, "held, present", []bool{l.held(), present}, []bool{false, false})
	})

	t.Run("the lease of an older release holds back the new format", func(t *testing.T) {
		_, reg, _ := setup(t)
		var formats Formats
		formats.registry.Store(reg)
		testkit.Equal(t, "with only this release", formats.AllCurrent(), true)

		testkit.Must(reg.write(t.Context(), nodeSubject+"older", 0, record{Phase: up}))
		testkit.Must(reg.read(t.Context()))
		testkit.Equal(t, "with an older node", formats.AllCurrent(), false)
	})
}
