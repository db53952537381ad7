package testkit

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/coder/websocket"
)

// The credentials and the workspace of the fake Slack.
const (
	SlackBotToken      = "xoxb-the-bots-token"
	SlackAppToken      = "xapp-the-apps-token"
	SlackSigningSecret = "the-signing-secret"
	SlackTeam          = "T0HOME"
)

// slackMethods has each method's scope, and how many calls Slack allows in a minute.
var slackMethods = map[string]struct {
	scope     string
	perMinute int
}{
	"chat.postMessage": {"chat:write", 400}, "chat.update": {"chat:write", 50}, "auth.test": {"", 100}, "apps.connections.open": {"", 50},
	"users.info": {"users:read", 100}, "users.lookupByEmail": {"users:read.email", 50},
	"usergroups.users.update": {"usergroups:write", 20}, "usergroups.enable": {"usergroups:write", 20}, "usergroups.disable": {"usergroups:write", 20},
}

// SlackMember is a person's profile.
type SlackMember struct {
	ID, Email string
	// Team is empty for the app's own workspace.
	Team        string
	Unconfirmed bool
}

// SlackCall is a call that has changed something. For a user group, Text has its members.
type SlackCall struct {
	Method string
	At     time.Time
	SlackMessage
}

// Slack is a fake of Slack's Web API, Socket Mode and response URLs, which refuses what the real one is documented to.
type Slack struct {
	// URL is set by Serve. Calls and Answers get what is accepted.
	URL     string
	Calls   chan SlackCall
	Answers chan SlackMessage
	// Sockets gets each connection once it has been greeted.
	Sockets chan *websocket.Conn

	mu       sync.Mutex
	manifest string
	members  []SlackMember
	// messages is by conversation and timestamp. groups says whether each is enabled.
	messages map[string]bool
	groups   map[string]bool
	recent   map[string][]time.Time
	faults   map[string][]string
	limited  int
	sequence int
}

// NewSlack returns a workspace with an app that has the manifest's scopes, and the user group S0ONCALL.
func NewSlack(manifest string, members ...SlackMember) *Slack {
	return &Slack{
		Calls: make(chan SlackCall, 1<<12), Answers: make(chan SlackMessage, 64), Sockets: make(chan *websocket.Conn, 64), manifest: manifest, members: members,
		messages: map[string]bool{}, groups: map[string]bool{"S0ONCALL": true}, recent: map[string][]time.Time{}, faults: map[string][]string{},
	}
}

// RoundTrip serves a request with no socket, for a test on a fake clock.
func (s *Slack) RoundTrip(r *http.Request) (*http.Response, error) {
	recorder := httptest.NewRecorder()
	s.ServeHTTP(recorder, r)
	return recorder.Result(), nil
}

// Fail answers the next calls of a method with these error codes.
func (s *Slack) Fail(method string, codes ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults[method] = codes
}

// Delete removes a message, as an admin of the workspace can.
func (s *Slack) Delete(m SlackMessage) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.messages, m.Channel+m.TS)
}

// Limited counts the calls that were past a rate limit.
func (s *Slack) Limited() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.limited
}

func (s *Slack) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	method := strings.TrimPrefix(r.URL.Path, "/")
	if method == "link" {
		s.serveSocket(w, r)
		return
	}
	body := Must(io.ReadAll(r.Body))
	s.mu.Lock()
	defer s.mu.Unlock()
	fields, fault := s.call(method, strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "), body)
	if fault == "ratelimited" {
		w.Header().Set("Retry-After", "3")
		w.WriteHeader(http.StatusTooManyRequests)
	}
	fmt.Fprintf(w, `{"ok":%t,"error":%q%s}`, fault == "", fault, fields)
}

// call returns more members for the response, or an error's code.
func (s *Slack) call(method, token string, body []byte) (fields, fault string) {
	var message SlackMessage
	_ = json.Unmarshal(body, &message)      // Only messages are JSON.
	form, _ := url.ParseQuery(string(body)) // The others are forms.
	if method == "respond" {
		if fault = message.fault(); fault == "" {
			s.Answers <- message
		}
		return "", fault
	}
	if fault := s.admit(method, token); fault != "" {
		return "", fault
	}
	switch family, _, _ := strings.Cut(method, "."); family {
	case "chat":
		return s.chat(method, message)
	case "users":
		return s.profile(form)
	case "usergroups":
		return "", s.changeGroup(method, form)
	case "apps":
		return fmt.Sprintf(`,"url":%q`, strings.Replace(s.URL, "http", "ws", 1)+"/link?ticket=the-ticket"), ""
	}
	return fmt.Sprintf(`,"team_id":%q`, SlackTeam), ""
}

func (s *Slack) admit(method, token string) string {
	rules, known := slackMethods[method]
	switch {
	case !known:
		return "unknown_method"
	case token != SlackBotToken && token != SlackAppToken:
		return "invalid_auth"
	case (token == SlackAppToken) != (method == "apps.connections.open"):
		return "not_allowed_token_type"
	case rules.scope != "" && !strings.Contains(s.manifest, "- "+rules.scope+"\n"):
		return "missing_scope"
	case len(s.faults[method]) > 0:
		fault := s.faults[method][0]
		s.faults[method] = s.faults[method][1:]
		return fault
	}
	return s.spend(method, rules.perMinute, time.Minute)
}

func (s *Slack) spend(key string, limit int, window time.Duration) string {
	s.recent[key] = slices.DeleteFunc(s.recent[key], func(at time.Time) bool { return time.Since(at) >= window })
	if len(s.recent[key]) >= limit {
		s.limited++
		return "ratelimited"
	}
	s.recent[key] = append(s.recent[key], time.Now())
	return ""
}

func (s *Slack) chat(method string, m SlackMessage) (fields, fault string) {
	if method == "chat.postMessage" {
		// A message to a member goes to their direct conversation, whose ID is needed for an edit.
		if member, direct := strings.CutPrefix(m.Channel, "U"); direct {
			m.Channel = "D" + member
		}
		s.sequence++
		m.TS = fmt.Sprintf("1700000000.%06d", s.sequence)
		// Slack allows one message a second to a conversation, and short bursts.
		fault = s.spend(m.Channel, 4, 3*time.Second)
	}
	switch {
	case cmp.Or(fault, m.fault()) != "":
		return "", cmp.Or(fault, m.fault())
	case method == "chat.update" && !s.messages[m.Channel+m.TS]:
		return "", "message_not_found"
	case m.ThreadTS != "" && !s.messages[m.Channel+m.ThreadTS]:
		return "", "cannot_reply_to_message"
	}
	s.messages[m.Channel+m.TS] = true
	s.Calls <- SlackCall{method, time.Now(), m}
	return fmt.Sprintf(`,"channel":%q,"ts":%q`, m.Channel, m.TS), ""
}

func (s *Slack) profile(form url.Values) (fields, fault string) {
	for _, m := range s.members {
		if m.ID == form.Get("user") || form.Has("email") && strings.EqualFold(m.Email, form.Get("email")) {
			return fmt.Sprintf(`,"user":{"id":%q,"team_id":%q,"is_email_confirmed":%t,"profile":{"email":%q}}`,
				m.ID, cmp.Or(m.Team, SlackTeam), !m.Unconfirmed, m.Email), ""
		}
	}
	if form.Has("email") {
		return "", "users_not_found"
	}
	return "", "user_not_found"
}

func (s *Slack) changeGroup(method string, form url.Values) string {
	id := form.Get("usergroup")
	enabled, exists := s.groups[id]
	switch {
	case !exists || method == "usergroups.users.update" && !enabled:
		return "no_such_subteam"
	case method == "usergroups.enable" && enabled:
		return "already_enabled"
	case method == "usergroups.disable" && !enabled:
		return "already_disabled"
	case method == "usergroups.users.update" && form.Get("users") == "":
		return "no_users_provided"
	}
	s.groups[id] = method != "usergroups.disable"
	s.Calls <- SlackCall{method, time.Now(), SlackMessage{Channel: id, Text: form.Get("users")}}
	return ""
}
