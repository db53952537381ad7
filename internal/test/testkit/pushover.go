package testkit

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"unicode/utf8"
)

// The credentials that the fake Pushover knows. It takes any user key that starts with u.
const (
	PushoverToken = "aHushHushHushHushHushHushHush0"
	PushoverUser  = "uHushHushHushHushHushHushHush0"
)

// PushoverMessage is a message that the fake has accepted.
type PushoverMessage struct {
	url.Values
	// Cancelled is closed when an emergency's repeats are cancelled.
	Cancelled chan struct{}
	// Answered is set by a test, as if the user had answered in the app.
	Answered atomic.Bool

	cancelled bool
}

// Pushover is a fake of the documented API for messages and receipts.
type Pushover struct {
	URL     string
	Arrived chan *PushoverMessage
	// Down fails every cancellation, and reports each on Refused. OverQuota refuses every message. LoseResponse accepts one, and responds with 504.
	Down, OverQuota, LoseResponse atomic.Bool
	Refused                       chan struct{}

	mu          sync.Mutex
	emergencies []*PushoverMessage
}

// NewPushover starts one.
func NewPushover(tb testing.TB) *Pushover {
	tb.Helper()
	p := &Pushover{Arrived: make(chan *PushoverMessage, 1000), Refused: make(chan struct{}, 1000)}
	mux := http.NewServeMux()
	mux.HandleFunc("POST /1/messages.json", p.message)
	mux.HandleFunc("POST /1/receipts/cancel_by_tag/{file}", p.cancel)
	mux.HandleFunc("GET /1/receipts/{file}", p.receipt)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.FormValue("token") != PushoverToken {
			refusePushover(w, http.StatusBadRequest, "token")
			return
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		mux.ServeHTTP(w, r)
	}))
	tb.Cleanup(server.Close)
	p.URL = server.URL
	return p
}

func refusePushover(w http.ResponseWriter, status int, parameter string) {
	w.WriteHeader(status)
	fmt.Fprintf(w, `{%q:"invalid","errors":["%s is invalid"],"status":0,"request":"r"}`, parameter, parameter)
}

func invalidPushoverParameter(form url.Values) string {
	for name, limit := range map[string]int{"message": 1024, "title": 250, "url": 512, "url_title": 100} {
		if utf8.RuneCountInString(form.Get(name)) > limit {
			return name
		}
	}
	retry, _ := strconv.Atoi(form.Get("retry"))
	expire, _ := strconv.Atoi(form.Get("expire"))
	switch {
	case !strings.HasPrefix(form.Get("user"), "u") || len(form.Get("user")) != 30:
		return "user"
	case form.Get("message") == "":
		return "message"
	case form.Get("priority") == "2" && (retry < 30 || expire < 1 || expire > 10800):
		return "expire"
	}
	return ""
}

func (p *Pushover) message(w http.ResponseWriter, r *http.Request) {
	if p.OverQuota.Load() {
		refusePushover(w, http.StatusTooManyRequests, "quota")
		return
	}
	if name := invalidPushoverParameter(r.PostForm); name != "" {
		refusePushover(w, http.StatusBadRequest, name)
		return
	}
	message, receipt := &PushoverMessage{Values: r.PostForm, Cancelled: make(chan struct{})}, ""
	if message.Get("priority") == "2" {
		receipt = fmt.Sprintf(`,"receipt":"%030d"`, len(p.emergencies))
		p.emergencies = append(p.emergencies, message)
	}
	p.Arrived <- message
	if p.LoseResponse.Swap(false) {
		w.WriteHeader(http.StatusGatewayTimeout)
		return
	}
	fmt.Fprintf(w, `{"status":1,"request":"r"%s}`, receipt)
}

func (p *Pushover) cancel(w http.ResponseWriter, r *http.Request) {
	if p.Down.Load() {
		p.Refused <- struct{}{}
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	count := 0
	for _, m := range p.emergencies {
		if !m.cancelled && slices.Contains(strings.Split(m.Get("tags"), ","), strings.TrimSuffix(r.PathValue("file"), ".json")) {
			m.cancelled = true
			close(m.Cancelled)
			count++
		}
	}
	fmt.Fprintf(w, `{"status":1,"request":"r","canceled":%d}`, count)
}

func (p *Pushover) receipt(w http.ResponseWriter, r *http.Request) {
	i, err := strconv.Atoi(strings.TrimSuffix(r.PathValue("file"), ".json"))
	switch {
	case err != nil || i >= len(p.emergencies):
		refusePushover(w, http.StatusNotFound, "receipt")
	case p.emergencies[i].Answered.Load():
		fmt.Fprint(w, `{"status":1,"acknowledged":1,"request":"r"}`)
	default:
		fmt.Fprint(w, `{"status":1,"acknowledged":0,"request":"r"}`)
	}
}

// NextEmergency waits for one, and skips other messages.
func (p *Pushover) NextEmergency(tb testing.TB) *PushoverMessage {
	tb.Helper()
	for {
		if m := Receive(tb, p.Arrived, "an emergency"); m.Get("priority") == "2" {
			return m
		}
	}
}
