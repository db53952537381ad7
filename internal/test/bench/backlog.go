package bench

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	urgentSummary = "The database is down"
	urgentUser    = "urgent"
	backlogBatch  = 500
	// A page that has not come by then counts as lost.
	backlogTimeout = 2 * time.Minute
	// routingAllowance is for storing the page, and for the request that carries it.
	routingAllowance = 50 * time.Millisecond
)

// backlog is a queue of info pages, after which one critical page is sent.
type backlog struct {
	alerts, members int
	// answerAfter is how long the receiver takes for each request.
	answerAfter time.Duration
	// turn is the gap between the messages of one ntfy connector, which all contacts then use. The critical page is
	// then for someone else. Without it, the page is for the one member, whose contact is a webhook.
	turn time.Duration
}

func (b backlog) String() string {
	if b.turn > 0 {
		return fmt.Sprintf("a critical page behind %d info pages to %d others, through one ntfy connector", b.alerts*b.members, b.members)
	}
	return fmt.Sprintf("a critical page behind %d info pages to the same webhook, which takes %s", b.alerts, b.answerAfter)
}

// maxWait allows for the requests under way, and for one turn.
func (b backlog) maxWait() time.Duration { return b.answerAfter + b.turn + routingAllowance }

func (b backlog) run(ctx context.Context, m musterProgram, dir string) (result, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return result{}, err
	}
	receiver := &slowReceiver{answerAfter: b.answerAfter, urgent: make(chan struct{})}
	listening := &http.Server{Handler: receiver, ReadHeaderTimeout: time.Minute}
	go func() { _ = listening.Serve(listener) }()
	defer listening.Close()

	p, owner, err := m.serve(ctx, dir)
	if err != nil {
		return result{}, err
	}
	server := &subject{}
	server.add(p)
	defer server.stop()
	if err := b.fill(ctx, owner, "http://"+listener.Addr().String()); err != nil {
		return result{}, err
	}
	page := views.NewAlert{Summary: urgentSummary, Severity: string(events.SeverityCritical), Targets: []string{"user:" + urgentUser}}
	posted := time.Now()
	if _, err := owner.Do(ctx, http.MethodPost, "/alerts", page); err != nil {
		return result{}, err
	}
	lost := 0
	select {
	case <-receiver.urgent:
	case <-time.After(backlogTimeout):
		lost = 1
	case <-ctx.Done():
		return result{}, ctx.Err()
	}
	waited := time.Since(posted)
	// A clean stop would wait for the backlog.
	defer func() { _ = p.end(os.Kill) }()
	r := server.usage()
	r.p50, r.p99, r.slowest, r.lost = waited, waited, waited, lost
	return r, nil
}

// fill sets the account up, and returns once every info alert has been accepted.
func (b backlog) fill(ctx context.Context, owner client.Client, receiverURL string) error {
	if _, err := owner.Do(ctx, http.MethodPost, "/config/apply", config.Request{Config: b.document(receiverURL)}); err != nil {
		return err
	}
	for first := 0; first < b.alerts; first += backlogBatch {
		var batch []views.NewAlert
		for i := first; i < min(first+backlogBatch, b.alerts); i++ {
			summary := fmt.Sprint("Disk ", i, " is filling")
			batch = append(batch, views.NewAlert{Summary: summary, Severity: string(events.SeverityInfo), Targets: []string{"team:" + teamSlug(0)}})
		}
		if _, err := owner.Do(ctx, http.MethodPost, "/alerts", batch); err != nil {
			return err
		}
	}
	return nil
}

func (b backlog) document(receiverURL string) config.Document {
	team := config.Team{Named: config.Named{Slug: teamSlug(0)}}
	if b.turn == 0 {
		team.Members = []config.Member{{User: urgentUser}}
		user := config.User{Username: urgentUser, Contacts: []config.Contact{{Channel: events.ChannelWebhook, Address: receiverURL}}}
		return config.Document{Users: []config.User{user}, Teams: []config.Team{team}}
	}
	onNtfy := func(name string) config.User {
		unbundled := commands.ContactFields{Bundle: new(false)}
		return config.User{Username: name, Contacts: []config.Contact{{Channel: events.ChannelNtfy, Address: name, ContactFields: unbundled}}}
	}
	users := []config.User{onNtfy(urgentUser)}
	for i := range b.members {
		name := fmt.Sprint("member-", i)
		users, team.Members = append(users, onNtfy(name)), append(team.Members, config.Member{User: name})
	}
	connector := config.Connector{Named: config.Named{Slug: "ntfy"}, Provider: events.ProviderNtfy}
	connector.BaseURL = commands.Given(receiverURL)
	return config.Document{Connectors: []config.Connector{connector}, Users: users, Teams: []config.Team{team}}
}

// slowReceiver is a webhook and an ntfy server at once.
type slowReceiver struct {
	answerAfter time.Duration
	// urgent is closed when the critical page has come.
	urgent chan struct{}
	once   sync.Once
}

func (r *slowReceiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, _ := io.ReadAll(request.Body) // A broken body is not the page.
	if bytes.Contains(body, []byte(urgentSummary)) {
		r.once.Do(func() { close(r.urgent) })
	}
	if pause(request.Context(), r.answerAfter) == nil {
		_, _ = io.WriteString(w, `{"id":"1"}`)
	}
}
