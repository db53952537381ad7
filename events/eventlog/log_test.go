package eventlog_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func someEvents(prefix string, n int) (list []events.Event) {
	for i := range n {
		data := events.IntakeRejected{Reason: strings.Repeat("é", 200)}
		list = append(list, events.New(events.EventID(fmt.Sprint(prefix, i)), time.Unix(0, 0).UTC(), events.Actor{}, "", data))
	}
	return list
}

func readAll(t *testing.T, log *eventlog.Log, after events.Seq) (commits []events.Commit, head eventlog.Head, err error) {
	t.Helper()
	head, err = log.Read(t.Context(), "acme", after, func(commit events.Commit) error {
		commits = append(commits, commit)
		return nil
	})
	return commits, head, err
}

func after(commit events.Commit) eventlog.Head {
	return eventlog.Head{Commit: commit.Seq, Message: commit.Seq}
}

func publishRaw(t *testing.T, js jetstream.JetStream, format, after, parts, data string) {
	t.Helper()
	header := nats.Header{"Muster-Format": {format}, "Muster-Commit": {"raw"}, "Muster-After": {after}, "Muster-Part": {"1"}, "Muster-Parts": {parts}}
	testkit.Must(js.PublishMsg(t.Context(), &nats.Msg{Subject: "muster.log.acme", Header: header, Data: []byte(data)}))
}

func TestGuardLetsOneWriterWinAndKeepsAccountsApart(t *testing.T) {
	log, _ := testkit.Log(t)
	first := testkit.Must(log.Append(t.Context(), "acme", eventlog.Head{}, someEvents("a", 2)))
	testkit.Must(log.Append(t.Context(), "other", eventlog.Head{}, someEvents("b", 1)))
	second := testkit.Must(log.Append(t.Context(), "acme", after(first), someEvents("c", 3)))
	if _, err := log.Append(t.Context(), "acme", after(first), someEvents("d", 1)); !errors.Is(err, eventlog.ErrConflict) {
		t.Fatalf("a stale writer got %v", err)
	}
	commits, head, err := readAll(t, log, 0)
	testkit.Check(t, err)
	testkit.Equal(t, "commits", commits, []events.Commit{first, second})
	testkit.Equal(t, "head", head, after(second))
	testkit.Equal(t, "accounts", testkit.Must(log.Accounts(t.Context())), []eventlog.Account{{Slug: "acme", Messages: 2}, {Slug: "other", Messages: 1}})

	for position, want := range map[events.Position]bool{second.End(): true, {Seq: second.Seq, Event: "another"}: false, {Seq: 99}: false} {
		testkit.Equal(t, fmt.Sprint("holds ", position), testkit.Must(log.Holds(t.Context(), "acme", position)), want)
	}
}

func TestCommitLargerThanAMessageIsReadWhole(t *testing.T) {
	conn := testkit.ConnectNATS(t, testkit.NATS(t, t.TempDir(), -1).ClientURL(), "")
	log := testkit.Must(eventlog.Open(t.Context(), testkit.Must(jetstream.New(conn)), 1))
	large := testkit.Must(log.Append(t.Context(), "acme", eventlog.Head{}, someEvents("a", 5000)))
	commits, _, err := readAll(t, log, 0)
	testkit.Check(t, err)
	testkit.Equal(t, "messages", large.Seq, 3)
	testkit.Equal(t, "commits", commits, []events.Commit{large})
	var picked events.Commit
	testkit.Check(t, log.Pick(t.Context(), "acme", []events.Seq{large.Seq}, func(commit events.Commit) error {
		picked = commit
		return nil
	}))
	testkit.Equal(t, "fetched alone", picked, large)
	if err := log.Pick(t.Context(), "acme", []events.Seq{large.Seq - 1}, nil); err == nil || errors.Is(err, eventlog.ErrEnough) {
		t.Errorf("picking a part that ends no commit gave %v", err)
	}
}

func TestCommitThatWasNeverFinishedIsNeverSeen(t *testing.T) {
	log, b := testkit.Log(t)
	first := testkit.Must(log.Append(t.Context(), "acme", eventlog.Head{}, someEvents("a", 1)))
	publishRaw(t, b.JetStream, "1", "1", "2", `[{"id":"torn"`)
	commits, head, err := readAll(t, log, 0)
	testkit.Check(t, err)
	testkit.Equal(t, "commits", commits, []events.Commit{first})

	next := testkit.Must(log.Append(t.Context(), "acme", head, someEvents("b", 1)))
	commits, _, err = readAll(t, log, first.Seq)
	testkit.Check(t, err)
	testkit.Equal(t, "commits after the torn one", commits, []events.Commit{next})
}

func TestDamageAndNewerFormatsStopARead(t *testing.T) {
	for name, c := range map[string]struct {
		format, after, data string
		want                error
	}{
		"a hole":         {"1", "7", `[]`, eventlog.ErrDamaged},
		"not JSON":       {"1", "0", `[{`, eventlog.ErrDamaged},
		"no headers":     {"", "", `[]`, eventlog.ErrDamaged},
		"a newer format": {"2", "0", `[]`, events.ErrNewerFormat},
		"a newer event":  {"1", "0", `[{"type":"team.teleported"}]`, events.ErrNewerFormat},
	} {
		t.Run(name, func(t *testing.T) {
			log, b := testkit.Log(t)
			publishRaw(t, b.JetStream, c.format, c.after, "1", c.data)
			if _, _, err := readAll(t, log, 0); !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
		})
	}
}
