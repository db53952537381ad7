package testkit

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"unicode/utf16"
)

// What the fake providers take as credentials.
const (
	ProviderToken = "123:the-providers-token"
	TwilioSID     = "AC0123456789"
	TwilioNumber  = "+14155550100"
)

// ProviderRequest is a request that a fake provider has taken.
type ProviderRequest struct {
	Path string
	Body string
	// Form is Twilio's.
	Form url.Values
}

// Providers is a fake of every provider, each below its own name, that refuses what the real one is documented to.
type Providers struct {
	URL     string
	Arrived chan ProviderRequest
	Twilio  *Twilio
	next    chan http.HandlerFunc
}

// NewProviders starts the fakes.
func NewProviders(tb testing.TB) *Providers {
	tb.Helper()
	p := &Providers{Arrived: make(chan ProviderRequest, 1<<12), next: make(chan http.HandlerFunc, 16)}
	mux := http.NewServeMux()
	p.Twilio = newTwilio(mux)
	for pattern, answer := range map[string]func(*http.Request, []byte) (int, string){
		"/slack/chat.postMessage": slackAPI, "/slack-hook": slackHook, "/teams-hook": teamsHook, "/telegram/{bot}/sendMessage": telegramBot, "/ntfy/{$}": ntfy,
		"/twilio/2010-04-01/Accounts/" + TwilioSID + "/{resource}": p.Twilio.create,
	} {
		mux.HandleFunc("POST "+pattern, func(w http.ResponseWriter, r *http.Request) {
			body := Must(io.ReadAll(r.Body))
			form, _ := url.ParseQuery(string(body)) // Only Twilio's body is one.
			p.Arrived <- ProviderRequest{r.URL.Path, string(body), form}
			select {
			case scripted := <-p.next:
				scripted(w, r)
			default:
				status, text := answer(r, body)
				w.WriteHeader(status)
				fmt.Fprint(w, text)
			}
		})
	}
	server := httptest.NewServer(mux)
	tb.Cleanup(server.Close)
	p.URL = server.URL
	return p
}

// AnswerNext has one request answered like this instead. Headers follow as names and values.
func (p *Providers) AnswerNext(status int, body string, headers ...string) {
	p.next <- func(w http.ResponseWriter, _ *http.Request) {
		for i := 0; i < len(headers); i += 2 {
			w.Header().Set(headers[i], headers[i+1])
		}
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}

func length(text string) int { return len(utf16.Encode([]rune(text))) }

func slackFault(body []byte) string {
	var m struct {
		Text   string
		Blocks []struct{ Text struct{ Text string } }
	}
	if json.Unmarshal(body, &m) != nil || m.Text == "" {
		return "no_text"
	}
	for _, block := range m.Blocks {
		if size := length(block.Text.Text); size == 0 || size > 3000 {
			return "invalid_blocks"
		}
	}
	return ""
}

func slackAPI(r *http.Request, body []byte) (int, string) {
	fault := slackFault(body)
	if r.Header.Get("Authorization") != "Bearer "+ProviderToken {
		fault = "invalid_auth"
	} else if !strings.Contains(string(body), `"channel":`) {
		fault = "channel_not_found"
	}
	return http.StatusOK, fmt.Sprintf(`{"ok":%t,"error":%q}`, fault == "", fault)
}

func slackHook(_ *http.Request, body []byte) (int, string) {
	if fault := slackFault(body); fault != "" {
		return http.StatusBadRequest, fault
	}
	return http.StatusOK, "ok"
}

func teamsHook(_ *http.Request, body []byte) (int, string) {
	var m struct {
		Type        string
		Attachments []struct{ ContentType string }
	}
	if json.Unmarshal(body, &m) != nil || m.Type != "message" || len(m.Attachments) != 1 ||
		m.Attachments[0].ContentType != "application/vnd.microsoft.card.adaptive" {
		return http.StatusBadRequest, ""
	} else if 2*length(string(body)) > 28_000 {
		return http.StatusRequestEntityTooLarge, ""
	}
	return http.StatusAccepted, ""
}

func telegramBot(r *http.Request, body []byte) (int, string) {
	var m struct {
		Chat     string `json:"chat_id"`
		Text     string
		Entities []struct{ Offset, Length int }
	}
	bad := json.Unmarshal(body, &m) != nil || m.Chat == "" || m.Text == "" || length(m.Text) > 4096
	for _, entity := range m.Entities {
		bad = bad || entity.Offset+entity.Length > length(m.Text)
	}
	if r.PathValue("bot") != "bot"+ProviderToken {
		return http.StatusUnauthorized, `{"ok":false,"error_code":401,"description":"Unauthorized"}`
	} else if bad {
		return http.StatusBadRequest, `{"ok":false,"error_code":400,"description":"Bad Request"}`
	}
	return http.StatusOK, `{"ok":true,"result":{"message_id":1}}`
}

func ntfy(r *http.Request, body []byte) (int, string) {
	var m struct {
		Topic, Title, Message string
		Actions               []json.RawMessage
	}
	credentials := r.Header.Get("Authorization")
	switch {
	case credentials != "" && credentials != "Bearer "+ProviderToken:
		return http.StatusUnauthorized, `{"code":40101,"http":401,"error":"unauthorized"}`
	case json.Unmarshal(body, &m) != nil || m.Topic == "" || len(body) > 8192 || len(m.Message) > 4096:
		return http.StatusBadRequest, `{"code":40014,"http":400,"error":"invalid request"}`
	case len(m.Title) > 1024:
		return http.StatusBadRequest, `{"code":40057,"http":400,"error":"title is too large"}`
	case len(m.Actions) > 3:
		return http.StatusBadRequest, `{"code":40018,"http":400,"error":"actions invalid"}`
	}
	return http.StatusOK, `{"id":"sPs71M8A2T","event":"message"}`
}
