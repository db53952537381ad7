package testkit

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
)

// Serve opens a loopback port until the test ends.
func (s *Slack) Serve(tb testing.TB) *Slack {
	server := httptest.NewServer(s)
	tb.Cleanup(server.Close)
	s.URL = server.URL
	return s
}

func (s *Slack) serveSocket(w http.ResponseWriter, r *http.Request) {
	conn, err := websocket.Accept(w, r, nil)
	if err == nil && conn.Write(context.WithoutCancel(r.Context()), websocket.MessageText, []byte(`{"type":"hello","num_connections":1}`)) == nil {
		s.Sockets <- conn
	}
}

// SlackRequest is what Slack sends when a member presses a button or types a command.
type SlackRequest struct {
	kind    string
	payload []byte
	form    url.Values
}

// Press returns the request for a press of a button.
func (s *Slack) Press(member string, button SlackButton) SlackRequest {
	payload := fmt.Sprintf(`{"type":"block_actions","user":{"id":%q,"username":"name.of.%[1]s"},"trigger_id":%q,"response_url":%q,
		"actions":[{"type":"button","action_id":%q,"value":%q,"text":{"type":"plain_text","text":"x","emoji":false}}]}`,
		member, rand.Text(), s.URL+"/respond", button.Action, button.Value)
	return SlackRequest{"interactive", []byte(payload), url.Values{"payload": {payload}}}
}

// Type returns the request for /muster with a text, which must be as Slack escapes it.
func (s *Slack) Type(member, text string) SlackRequest {
	fields := map[string]string{
		"command": "/muster", "text": text, "user_id": member, "user_name": "name.of." + member, "trigger_id": rand.Text(), "response_url": s.URL + "/respond",
	}
	form := url.Values{}
	for name, value := range fields {
		form.Set(name, value)
	}
	return SlackRequest{"slash_commands", Must(json.Marshal(fields)), form}
}

// Over sends the request through Socket Mode, and waits for its acknowledgement.
func (r SlackRequest) Over(tb testing.TB, conn *websocket.Conn) {
	tb.Helper()
	ctx, cancel := context.WithTimeout(tb.Context(), Patience)
	defer cancel()
	id := rand.Text()
	Check(tb, conn.Write(ctx, websocket.MessageText, fmt.Appendf(nil, `{"envelope_id":%q,"type":%q,"payload":%s}`, id, r.kind, r.payload)))
	var acknowledged map[string]string
	Check(tb, wsjson.Read(ctx, conn, &acknowledged))
	Equal(tb, "the acknowledged envelope", acknowledged["envelope_id"], id)
}

// Signed posts the request to a path of a server, signed with the secret at a time.
func (r SlackRequest) Signed(server API, path, secret string, at time.Time) Reply {
	server.TB.Helper()
	body, timestamp := r.form.Encode(), strconv.FormatInt(at.Unix(), 10)
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte("v0:" + timestamp + ":" + body))
	return server.As("").Do("POST /"+path, body, "Content-Type", "application/x-www-form-urlencoded",
		"X-Slack-Request-Timestamp", timestamp, "X-Slack-Signature", "v0="+hex.EncodeToString(mac.Sum(nil)))
}
