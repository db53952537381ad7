package discord_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync"
	"testing"
	"unicode/utf16"
)

const (
	token = "hush-T0ken_x"

	textWebhook  = "1001"
	forumWebhook = "1002"
	busyWebhook  = "1003"
	openThread   = "2001"
	lockedThread = "2002"
)

var (
	executePath    = regexp.MustCompile(`^(?:/gateway)?/api(/v10)?/webhooks/(\d+)/([^/]+)$`)
	validUserAgent = regexp.MustCompile(`^DiscordBot \(https://\S+, \S+\)`)
	mention        = regexp.MustCompile(`@everyone|@here|<@[!&]?\d+>`)
)

// saved is a message as the fake has posted it.
type saved struct {
	Thread, Content string
	// Pings and Previews say whether the message would notify someone, and whether its links would be fetched.
	Pings, Previews bool
}

// fake is Discord's Execute Webhook.
type fake struct {
	*httptest.Server
	mu    sync.Mutex
	saved []saved
}

func newFake(t *testing.T) *fake {
	f := new(fake)
	f.Server = httptest.NewServer(f)
	t.Cleanup(f.Close)
	return f
}

func (f *fake) webhook(id string) string { return f.URL + "/api/webhooks/" + id + "/" + token }

func (f *fake) take() []saved {
	f.mu.Lock()
	defer f.mu.Unlock()
	messages := f.saved
	f.saved = nil
	return messages
}

func (f *fake) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// Each error repeats the URL, so that a result that quotes one fails its test.
	fail := func(status, code int) {
		w.WriteHeader(status)
		fmt.Fprintf(w, `{"code":%d,"message":%q}`, code, r.URL)
	}
	var body struct {
		Content  string
		Flags    int
		Mentions *struct{ Parse []string } `json:"allowed_mentions"`
	}
	err := json.NewDecoder(r.Body).Decode(&body)
	path := executePath.FindStringSubmatch(r.URL.Path)
	thread := r.URL.Query().Get("thread_id")
	switch {
	case !validUserAgent.MatchString(r.UserAgent()):
		http.Error(w, "<html>Blocked</html>", http.StatusForbidden)
	case path == nil || r.Method != http.MethodPost:
		fail(http.StatusNotFound, 0)
	case path[2] != textWebhook && path[2] != forumWebhook && path[2] != busyWebhook:
		fail(http.StatusNotFound, 10015)
	case path[3] != token:
		fail(http.StatusUnauthorized, 50027)
	case path[2] == busyWebhook:
		header, wait := "3", "2.5"
		if path[1] == "" { // The default version counts in milliseconds.
			header, wait = "2500", "2500"
		}
		w.Header().Set("Retry-After", header)
		w.WriteHeader(http.StatusTooManyRequests)
		fmt.Fprintf(w, `{"message":"Slow down","retry_after":%s,"global":false}`, wait)
	case err != nil || !strings.HasPrefix(r.Header.Get("Content-Type"), "application/json") || len(utf16.Encode([]rune(body.Content))) > 2000:
		fail(http.StatusBadRequest, 50035)
	case strings.TrimSpace(body.Content) == "":
		fail(http.StatusBadRequest, 50006)
	case path[2] == forumWebhook && thread == "":
		fail(http.StatusBadRequest, 220001)
	case thread == lockedThread:
		fail(http.StatusForbidden, 160005)
	case thread != "" && thread != openThread:
		fail(http.StatusBadRequest, 10003)
	case r.URL.Query().Get("wait") != "true":
		w.WriteHeader(http.StatusNoContent) // The message is lost, as one may be without wait.
	default:
		mentionsOff := body.Mentions != nil && body.Mentions.Parse != nil && len(body.Mentions.Parse) == 0
		f.mu.Lock()
		defer f.mu.Unlock()
		f.saved = append(f.saved, saved{thread, body.Content, !mentionsOff && mention.MatchString(body.Content), body.Flags&4 == 0})
		fmt.Fprint(w, `{"id":"3001","type":0,"channel_id":"4001"}`)
	}
}
