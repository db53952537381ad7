package testkit

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
)

// API calls a server over HTTP with literal JSON, as an outside program would.
type API struct {
	TB         testing.TB
	URL, Token string
}

// Reply is an answer.
type Reply struct {
	Status int
	Header http.Header
	Body   string
}

// As returns a caller with another token.
func (a API) As(token string) API {
	a.Token = token
	return a
}

// Try sends a request like "POST /teams". A path is below /api/v1 unless it starts with two slashes.
// Headers follow as names and values.
func (a API) Try(call, body string, headers ...string) (Reply, error) {
	method, path, _ := strings.Cut(call, " ")
	if rooted, ok := strings.CutPrefix(path, "//"); ok {
		path = "/" + rooted
	} else {
		path = "/api/v1" + path
	}
	request, err := http.NewRequestWithContext(a.TB.Context(), method, a.URL+path, strings.NewReader(body))
	if err != nil {
		return Reply{}, err
	}
	request.Header.Set("Authorization", "Bearer "+a.Token)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return Reply{}, err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	return Reply{response.StatusCode, response.Header, string(data)}, err
}

// Do is like Try, and fails the test if there is no answer.
func (a API) Do(call, body string, headers ...string) Reply {
	a.TB.Helper()
	reply, err := a.Try(call, body, headers...)
	Check(a.TB, err)
	return reply
}

// Want is like Do, and fails the test on any other status.
func (a API) Want(status int, call, body string, headers ...string) Reply {
	a.TB.Helper()
	reply := a.Do(call, body, headers...)
	if reply.Status != status {
		a.TB.Fatalf("%s: status %d, want %d: %s", call, reply.Status, status, reply.Body)
	}
	return reply
}

// Decode reads an answer.
func Decode[T any](reply Reply) T {
	var answer T
	err := json.Unmarshal([]byte(reply.Body), &answer)
	return Must(answer, err)
}

// readRetries lets the read models work off a backlog on a busy machine. The server waits for them at each try.
const readRetries = 6

// Get fetches one thing.
func Get[T any](a API, path string) T {
	a.TB.Helper()
	for range readRetries {
		reply := a.Do("GET "+path, "")
		if reply.Status == http.StatusOK {
			return Decode[T](reply)
		} else if !strings.Contains(reply.Body, "catching up") {
			a.TB.Fatalf("GET %s: status %d: %s", path, reply.Status, reply.Body)
		}
	}
	return Decode[T](a.Want(http.StatusOK, "GET "+path, ""))
}

// List fetches every page of a list.
func List[T any](a API, path string) []T {
	a.TB.Helper()
	separator := "?"
	if strings.Contains(path, "?") {
		separator = "&"
	}
	page := Get[views.List[T]](a, path)
	items := page.Items
	for page.Next != nil {
		page = Get[views.List[T]](a, path+separator+"cursor="+*page.Next)
		items = append(items, page.Items...)
	}
	return items
}

// Team creates a team of new users, each with a webhook at their name on the receiver.
func (a API) Team(slug string, receiver *Receiver, members ...string) {
	a.TB.Helper()
	a.Want(http.StatusCreated, "POST /teams", `{"slug":"`+slug+`","join":false}`)
	for _, user := range members {
		a.Want(http.StatusCreated, "POST /users", `{"username":"`+user+`"}`)
		a.Want(http.StatusCreated, "POST /users/"+user+"/contacts", `{"channel":"webhook","address":"`+receiver.URL+"/"+user+`"}`)
		a.Want(http.StatusOK, "PUT /teams/"+slug+"/members/"+user, "")
	}
}

// Source creates a source, and returns its key.
func (a API) Source(body string) string {
	a.TB.Helper()
	return Decode[views.Source](a.Want(http.StatusCreated, "POST /sources", body)).Key
}

// User creates a user, and returns a caller with their token.
func (a API) User(name string, role events.Role) API {
	a.TB.Helper()
	a.Want(http.StatusCreated, "POST /users", `{"username":"`+name+`","role":"`+string(role)+`"}`)
	return a.As(Decode[views.Token](a.Want(http.StatusCreated, "POST /users/"+name+"/tokens", "")).Token)
}

// Send sends an alert, and returns its ID.
func (a API) Send(body string) string {
	a.TB.Helper()
	return string(Decode[views.Receipt](a.Want(http.StatusAccepted, "POST /alerts", body)).ID)
}

// AwaitEvent waits until the audit trail has an event of a type.
func (a API) AwaitEvent(typ events.Type) {
	a.TB.Helper()
	if len(List[views.Event](a, "/events?wait=10s&type="+string(typ))) == 0 {
		a.TB.Fatalf("there was no %s", typ)
	}
}

// ConnectNATS connects with a token until the test ends.
func ConnectNATS(tb testing.TB, url, token string, options ...nats.Option) *nats.Conn {
	tb.Helper()
	if url == "" {
		tb.Fatal("the server does not listen for NATS") // The client would try the default port.
	}
	conn, err := nats.Connect(url, append(options, nats.Token(token))...)
	Check(tb, err)
	tb.Cleanup(conn.Close)
	return conn
}

// Feed follows the default account's events of one type, which is how a test waits for a commit.
func Feed(tb testing.TB, url, token string, typ events.Type) <-chan views.Event {
	tb.Helper()
	announced := make(chan views.Event, 1<<16)
	conn := ConnectNATS(tb, url, token)
	_, err := conn.Subscribe("muster.feed.default."+string(typ), func(msg *nats.Msg) {
		announced <- Decode[views.Event](Reply{Body: string(msg.Data)})
	})
	Check(tb, err)
	Check(tb, conn.Flush())
	return announced
}
