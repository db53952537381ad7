package eventlog_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
)

// An append succeeds only if the account's log still ends where the writer last saw it end.
func Example() {
	js, stop := startJetStream()
	defer stop()
	ctx := context.Background()
	log := must(eventlog.Open(ctx, js, 1))

	created := events.New("e1", time.Now(), events.Actor{Type: events.ActorOperator}, "", events.AccountCreated{Slug: "acme"})
	must(log.Append(ctx, "acme", eventlog.Head{}, []events.Event{created}))

	_, err := log.Append(ctx, "acme", eventlog.Head{}, []events.Event{created})
	fmt.Println("conflict:", errors.Is(err, eventlog.ErrConflict))

	head := must(log.Read(ctx, "acme", 0, func(commit events.Commit) error {
		fmt.Println("commit", commit.Seq, "has", commit.Events[0].Type)
		return nil
	}))
	fmt.Println("the log ends at", head.Commit)

	// Output:
	// conflict: true
	// commit 1 has account.created
	// the log ends at 1
}

// startJetStream starts a NATS server inside this process, with no port.
func startJetStream() (js jetstream.JetStream, stop func()) {
	dir := must(os.MkdirTemp("", "eventlog-example-"))
	s := must(server.NewServer(&server.Options{DontListen: true, JetStream: true, StoreDir: dir, NoSigs: true}))
	s.Start()
	if !s.ReadyForConnections(time.Minute) {
		panic("the NATS server did not start")
	}
	conn := must(nats.Connect("", nats.InProcessServer(s)))
	return must(jetstream.New(conn)), func() {
		conn.Close()
		s.Shutdown()
		s.WaitForShutdown()
		_ = os.RemoveAll(dir)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
