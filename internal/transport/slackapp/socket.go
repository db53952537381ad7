package slackapp

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"golang.org/x/time/rate"

	"github.com/muster-oncall/muster/internal/channels/slackapi"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

const (
	// A connection that a firewall has dropped looks like a quiet one, until a ping gets no answer.
	pingEvery, pingTimeout = 15 * time.Second, 10 * time.Second
	// Slack warns ten seconds before it closes a connection, and may still use it until then.
	drainTime              = 15 * time.Second
	minBackoff, maxBackoff = 250 * time.Millisecond, 30 * time.Second
	// A failure that may pass is reported only once it has happened this many times in a row.
	failuresToReport = 3
	maxEnvelopeBytes = 1 << 20
	maxConcurrent    = 32
)

// socket keeps one Socket Mode connection open, and two while Slack replaces it.
type socket struct {
	workspace
	tasks sync.WaitGroup
	slots chan struct{}
}

func newSocket(w workspace) *socket {
	return &socket{workspace: w, slots: make(chan struct{}, maxConcurrent)}
}

type envelope struct {
	Type    string
	ID      string `json:"envelope_id"`
	Reason  string
	Payload json.RawMessage
}

func (s *socket) run(ctx context.Context) {
	defer s.tasks.Wait()
	// Slack allows 50 new connections a minute.
	connections := rate.NewLimiter(rate.Every(2*time.Second), 5)
	for failures := 0; connections.Wait(ctx) == nil; {
		result := s.connect(ctx)
		if result.Failure == "" || ctx.Err() != nil {
			failures = 0
			continue
		}
		failures++
		if result.Final || failures >= failuresToReport {
			s.report(ctx, result.Detail)
		}
		sleep(ctx, max(min(minBackoff<<min(failures, 10), maxBackoff), result.RetryAfter), nil)
	}
}

func (s *socket) report(ctx context.Context, failure string) {
	if failure == s.account.State().Slack.SocketFailures.Get(s.connector.ID) {
		return
	}
	if failure != "" {
		s.app.Logger.Warn("cannot connect to Slack", "account", s.account.Slug(), "connector", s.connector.Slug, "detail", failure)
	}
	s.record(ctx, func(tx *commands.Tx) { tx.RecordSlackSocket(s.connector.ID, failure) })
}

// connect returns when another connection is needed. The result is zero if this one worked.
func (s *socket) connect(ctx context.Context) routing.Result {
	conn, result := s.dial(ctx)
	if conn == nil {
		return result
	}
	s.report(ctx, "")
	open, end := context.WithCancel(ctx)
	leaving := make(chan string, 1)
	s.tasks.Go(func() { s.read(ctx, open, end, conn, leaving) })
	s.tasks.Go(func() { keepAlive(open, end, conn) })
	select {
	case <-open.Done():
	case reason := <-leaving:
		s.tasks.Go(func() {
			sleep(open, drainTime, nil)
			end()
		})
		if reason == "link_disabled" {
			return notifier.Final("Socket Mode has been turned off in the app's settings")
		}
	}
	return routing.Result{}
}

// dial returns a connection on which Slack has said hello. The URL holds a ticket, so no result repeats it.
func (s *socket) dial(ctx context.Context) (*websocket.Conn, routing.Result) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	opened, result := slackapi.Call[struct{ URL string }](ctx, s.client(s.connector.AppToken), "apps.connections.open", nil)
	if result.Failed() {
		return nil, result.Result
	}
	client := &http.Client{Transport: s.app.Transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	conn, response, err := websocket.Dial(ctx, opened.URL, &websocket.DialOptions{HTTPClient: client}) //nolint:bodyclose // The library closes it.
	if err != nil && response != nil {
		return nil, notifier.Transient(fmt.Sprintf("the WebSocket was refused with HTTP %d", response.StatusCode))
	} else if err != nil {
		return nil, notifier.NetworkFailure(err)
	}
	conn.SetReadLimit(maxEnvelopeBytes)
	var first envelope
	if err := wsjson.Read(ctx, conn, &first); err != nil || first.Type != "hello" {
		_ = conn.CloseNow() // It is of no use.
		return nil, notifier.Transient("Slack did not greet the WebSocket; check that Socket Mode is on")
	}
	return conn, routing.Result{}
}

func keepAlive(open context.Context, end context.CancelFunc, conn *websocket.Conn) {
	defer end()
	for sleep(open, pingEvery, nil) {
		ctx, cancel := context.WithTimeout(open, pingTimeout)
		err := conn.Ping(ctx)
		cancel()
		if err != nil {
			return
		}
	}
}

// read handles envelopes until the connection ends. A request outlives its connection, so it runs with ctx.
func (s *socket) read(ctx, open context.Context, end context.CancelFunc, conn *websocket.Conn, leaving chan<- string) {
	defer conn.CloseNow() //nolint:errcheck // It may be closed already.
	defer end()
	for {
		_, data, err := conn.Read(open)
		if err != nil {
			return
		}
		var in envelope
		_ = json.Unmarshal(data, &in) // What cannot be parsed has no ID, and is ignored.
		if in.Type == "disconnect" {
			select {
			case leaving <- in.Reason:
			default:
			}
		}
		if in.ID == "" {
			continue
		}
		s.slots <- struct{}{}
		s.tasks.Go(func() {
			defer func() { <-s.slots }()
			s.handle(ctx, conn, in)
		})
	}
}

// handle acknowledges an envelope only once its effect is in the log, so that Slack shows an error if the server stops first.
func (s *socket) handle(ctx context.Context, conn *websocket.Conn, in envelope) {
	var r request
	switch in.Type {
	case "interactive":
		r = parsePress(in.Payload)
	case "slash_commands":
		_ = json.Unmarshal(in.Payload, &r) // What cannot be parsed is not a valid request.
	}
	if r.valid() {
		if message, err := s.carryOut(ctx, r); err == nil {
			defer s.respond(ctx, r, message)
		}
	}
	ctx, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	_ = wsjson.Write(ctx, conn, map[string]string{"envelope_id": in.ID}) // The answer goes out even if the connection has ended.
}
