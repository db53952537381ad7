package testkit

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha1"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// What the fake Twilio takes beside the account's token and number.
const (
	TwilioKeySID     = "SK0123456789"
	TwilioKeySecret  = "the-api-keys-secret"
	TwilioServiceSID = "MG0123456789"
)

// Twilio is the part of the fake that remembers texts and calls. It never calls back: a test does that with [CallBack].
type Twilio struct {
	// Polled has the SID of each request for a status.
	Polled chan string

	mu sync.Mutex
	// numbers has the number that each SID was sent to.
	numbers map[string]string
	// fates has the JSON members that report a status, by a SID's prefix and a number.
	fates map[string]string
}

func newTwilio(mux *http.ServeMux) *Twilio {
	t := &Twilio{Polled: make(chan string, 1<<12), numbers: map[string]string{}, fates: map[string]string{}}
	mux.HandleFunc("GET /twilio/2010-04-01/Accounts/"+TwilioSID+"/{resource}/{file}", func(w http.ResponseWriter, r *http.Request) {
		status, text := t.fetch(r)
		w.WriteHeader(status)
		fmt.Fprint(w, text)
	})
	return t
}

// TextsTo sets the status of every text to a number, past or future. The code is zero for a status that is no error.
func (t *Twilio) TextsTo(number, status string, code int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	errorCode := "null"
	if code != 0 {
		errorCode = strconv.Itoa(code)
	}
	t.fates["SM"+number] = fmt.Sprintf(`"status":%q,"error_code":%s`, status, errorCode)
}

// CallsTo is like TextsTo, for calls.
func (t *Twilio) CallsTo(number, status string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.fates["CA"+number] = fmt.Sprintf(`"status":%q`, status)
}

func signedInToTwilio(r *http.Request) bool {
	sid, secret, _ := r.BasicAuth()
	return sid == TwilioSID && secret == ProviderToken || sid == TwilioKeySID && secret == TwilioKeySecret
}

func sidPrefix(r *http.Request) string {
	if strings.HasPrefix(r.PathValue("resource"), "Calls") {
		return "CA"
	}
	return "SM"
}

func (t *Twilio) create(r *http.Request, body []byte) (int, string) {
	form := Must(url.ParseQuery(string(body)))
	call := sidPrefix(r) == "CA"
	hasSender := form.Get("From") == TwilioNumber || !call && !form.Has("From") && form.Get("MessagingServiceSid") == TwilioServiceSID
	switch {
	case !signedInToTwilio(r):
		return http.StatusUnauthorized, `{"code":20003,"status":401}`
	case !hasSender || !strings.HasPrefix(form.Get("To"), "+"):
		return http.StatusBadRequest, `{"code":21211,"status":400}`
	case !call && (form.Get("Body") == "" || length(form.Get("Body")) > 1600):
		return http.StatusBadRequest, `{"code":21617,"status":400}`
	case call && (length(form.Get("Twiml")) > 4000 || xml.Unmarshal([]byte(form.Get("Twiml")), new(struct{})) != nil):
		return http.StatusBadRequest, `{"code":32018,"status":400}`
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	sid := fmt.Sprintf("%s%032d", sidPrefix(r), len(t.numbers))
	t.numbers[sid] = form.Get("To")
	return http.StatusCreated, fmt.Sprintf(`{"sid":%q,"status":"queued","error_code":null}`, sid)
}

func (t *Twilio) fetch(r *http.Request) (int, string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	sid := strings.TrimSuffix(r.PathValue("file"), ".json")
	select {
	case t.Polled <- sid:
	default:
	}
	switch {
	case !signedInToTwilio(r):
		return http.StatusUnauthorized, `{"code":20003,"status":401}`
	case t.numbers[sid] == "" || !strings.HasPrefix(sid, sidPrefix(r)):
		return http.StatusNotFound, `{"code":20404,"status":404}`
	}
	return http.StatusOK, fmt.Sprintf(`{"sid":%q,%s}`, sid, cmp.Or(t.fates[sidPrefix(r)+t.numbers[sid]], `"status":"queued"`))
}

// CallBack posts a form as Twilio does, signed with the token. The target's fragment is neither sent nor signed.
func CallBack(tb testing.TB, token, target string, form url.Values) Reply {
	tb.Helper()
	target, _, _ = strings.Cut(target, "#")
	mac := hmac.New(sha1.New, []byte(token))
	fmt.Fprint(mac, target)
	for _, name := range slices.Sorted(maps.Keys(form)) {
		fmt.Fprint(mac, name, form.Get(name))
	}
	address := Must(url.Parse(target))
	return API{TB: tb, URL: "http://" + address.Host}.Do("POST /"+address.Path, form.Encode(),
		"Content-Type", "application/x-www-form-urlencoded", "X-Twilio-Signature", base64.StdEncoding.EncodeToString(mac.Sum(nil)))
}
