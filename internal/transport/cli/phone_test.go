package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/fresh"
	"github.com/muster-oncall/muster/internal/views"
)

const anasPhone = "+14155550123"

// phoneServer is a real server with the user ana.
type phoneServer struct {
	testkit.API
	t *testing.T
}

func startPhoneServer(t *testing.T) phoneServer {
	t.Helper()
	_, api := fresh.Server(t)
	t.Setenv("MUSTER_TOKEN", api.Token)
	api.User("ana", events.RoleUser)
	return phoneServer{api, t}
}

func (s phoneServer) run(out io.Writer, args ...string) exitCode {
	return exitCode(Main(append(args, "--url", s.URL, "--data", s.t.TempDir()), strings.NewReader(""), out, out))
}

func (s phoneServer) want(code exitCode, args ...string) string {
	s.t.Helper()
	var out testkit.Output
	if got := s.run(&out, args...); got != code {
		s.t.Fatalf("%v ended with %d, want %d: %s", args, got, code, &out)
	}
	return out.String()
}

func (s phoneServer) addPhone(channel string) string {
	return string(testkit.Decode[views.Contact](s.Want(http.StatusCreated, "POST /users/ana/contacts", `{"channel":"`+channel+`","address":"`+anasPhone+`"}`)).ID)
}

// applyRecipe applies one of the manual's recipes, with a local server in place of the provider.
func (s phoneServer) applyRecipe(slug, localURL, token string) {
	s.t.Helper()
	manual := string(testkit.Must(os.ReadFile("../../../docs/phone.md")))
	recipe := regexp.MustCompile("(?s)```yaml\n(connectors:\n  - slug: " + slug + "\n.*?)```").FindStringSubmatch(manual)[1]
	file := filepath.Join(s.t.TempDir(), "sms.yaml")
	testkit.Check(s.t, os.WriteFile(file, []byte(regexp.MustCompile(`https?://[^/]+`).ReplaceAllString(recipe, localURL)), 0o600))
	s.t.Setenv("SMS_TOKEN", token)
	s.want(0, "apply", "-f", file)
}

func TestTelnyxRecipe(t *testing.T) {
	texts := make(chan string, 8)
	mux := http.NewServeMux()
	mux.HandleFunc("POST /v2/messages", func(w http.ResponseWriter, r *http.Request) {
		var in struct{ From, To, Text string }
		switch {
		case r.Header.Get("Authorization") != "Bearer KEY017":
			http.Error(w, `{"errors":[{"code":"10009"}]}`, http.StatusUnauthorized)
		case r.Header.Get("Content-Type") != "application/json" || json.NewDecoder(r.Body).Decode(&in) != nil || in.From != "+14155550100" || in.To != anasPhone:
			http.Error(w, `{"errors":[{"code":"40310"}]}`, http.StatusBadRequest)
		default:
			texts <- in.Text
			fmt.Fprint(w, `{"data": {"record_type": "message", "direction": "outbound", "to": [{"status": "queued"}]}}`)
		}
	})
	provider := httptest.NewServer(mux)
	defer provider.Close()
	s := startPhoneServer(t)
	contact := s.addPhone("sms")
	s.applyRecipe("telnyx", provider.URL, "wrong")
	testkit.Contains(t, s.want(exitFailed, "contact", "test", "ana", contact), "HTTP 401")
	s.applyRecipe("telnyx", provider.URL, "KEY017")
	s.Send(`{"summary":"Disk \"full\"","targets":["user:ana"]}`)
	testkit.Contains(t, testkit.Receive(t, texts, "the text"), `Disk "full"`, "/ack/")
	testkit.Contains(t, s.want(0, "connector", "show", "telnyx"), "Authorization: Bearer {{token}}")
}

func TestVonageRecipe(t *testing.T) {
	texts := make(chan url.Values, 8)
	var throttled atomic.Bool
	mux := http.NewServeMux()
	mux.HandleFunc("POST /sms/json", func(w http.ResponseWriter, r *http.Request) {
		status := "0"
		switch key, secret, _ := r.BasicAuth(); {
		case key != "abcd1234" || secret != "s3cret":
			status = "4"
		case r.PostFormValue("to") != anasPhone[1:] || r.PostFormValue("from") == "":
			status = "3"
		case !throttled.Swap(true):
			status = "1"
		default:
			texts <- r.PostForm
		}
		fmt.Fprintf(w, `{"message-count": "1", "messages": [{"status": %q}]}`, status)
	})
	provider := httptest.NewServer(mux)
	defer provider.Close()
	s := startPhoneServer(t)
	contact := s.addPhone("sms")
	s.applyRecipe("vonage", provider.URL, "abcd1234:wrong")
	testkit.Contains(t, s.want(exitFailed, "contact", "test", "ana", contact), "does not match success_pattern")
	s.applyRecipe("vonage", provider.URL, "abcd1234:s3cret")
	for summary, encoding := range map[string]string{"Café & bar": "text", "Диск заполнен": "unicode"} {
		s.Send(`{"summary":"` + summary + `","targets":["user:ana"]}`)
		got := testkit.Receive(t, texts, "the text")
		testkit.Contains(t, got.Get("text"), summary)
		testkit.Equal(t, summary, got.Get("type"), encoding)
	}
}

func TestKannelRecipeWithARealKannel(t *testing.T) {
	texts := make(chan url.Values, 64)
	phone := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { texts <- r.URL.Query() }))
	defer phone.Close()
	kannel := "http://" + testkit.Kannel(t, phone.URL+"/")
	s := startPhoneServer(t)
	contact := s.addPhone("sms")
	s.applyRecipe("kannel", kannel, "wrong")
	testkit.Contains(t, s.want(exitFailed, "contact", "test", "ana", contact), "HTTP 403")
	s.applyRecipe("kannel", kannel, testkit.KannelPassword)
	var id, text string
	for _, summary := range []string{"Café & bar 100% full", "Диск заполнен"} {
		id = s.Send(`{"summary":"` + summary + `","targets":["user:ana"]}`)
		got := testkit.Receive(t, texts, "the text")
		text = got.Get("text")
		if got.Get("charset") == "UTF-16BE" {
			text = testkit.Must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().String(text))
		}
		testkit.Equal(t, "number", got.Get("to"), anasPhone)
		testkit.Contains(t, text, summary)
	}
	s.As("").Want(http.StatusOK, "POST /"+regexp.MustCompile(`/ack/\S+`).FindString(text), "")
	testkit.Equal(t, "state", testkit.Get[views.Alert](s.API, "/alerts/"+id).State, events.StateAcknowledged)
}

func TestContactTestWaitsForTwiliosReport(t *testing.T) {
	providers, s := testkit.NewProviders(t), startPhoneServer(t)
	s.want(0, "connector", "create", "twilio", "--base-url", providers.URL+"/twilio", "--account-sid", testkit.TwilioSID, "--from", testkit.TwilioNumber,
		"--api-key-sid", testkit.TwilioKeySID, "--api-key-secret", testkit.TwilioKeySecret)
	sms, voice := s.addPhone("sms"), s.addPhone("voice")

	providers.Twilio.TextsTo(anasPhone, "undelivered", 30003)
	testkit.Contains(t, s.want(exitFailed, "contact", "test", "ana", sms), "the test failed: Twilio error 30003")
	testkit.Contains(t, s.want(0, "contact", "list", "ana"), "bounced")
	providers.Twilio.TextsTo(anasPhone, "delivered", 0)
	testkit.Contains(t, s.want(0, "contact", "test", "ana", sms, "--json"), `"confirmed"`)

	var out testkit.Output
	ended := make(chan exitCode, 1)
	go func() { ended <- s.run(&out, "contact", "test", "ana", voice) }()
	out.Await(t, "Waiting up to a minute")
	providers.Twilio.CallsTo(anasPhone, "completed")
	testkit.Equal(t, "exit code", testkit.Receive(t, ended, "the command's end"), 0)
	testkit.Contains(t, out.String(), "The test message arrived: the call was picked up, by a person or by voicemail.")
}
