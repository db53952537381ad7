package testkit

import (
	"bytes"
	"crypto/ecdh"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"math/big"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

var (
	base64URL   = base64.RawURLEncoding
	vapidHeader = regexp.MustCompile(`^vapid t=([\w-]+\.([\w-]+))\.([\w-]{86}), ?k=([\w-]+)$`)
)

// PushDevice is one browser's subscription, on a fake push service that checks what RFC 8030 and RFC 8292 require.
type PushDevice struct {
	Endpoint string
	// Subscription is the JSON that a browser gives.
	Subscription string
	// Expired makes the service respond with 410.
	Expired atomic.Bool

	tb      testing.TB
	key     *ecdh.PrivateKey
	auth    string
	arrived chan pushRequest

	mu sync.Mutex
	// serverKey is the first key that the service saw. It refuses any other, as it would for a real subscription.
	serverKey string
}

type pushRequest struct {
	header http.Header
	body   []byte
}

// PushMessage is a message that a device has decrypted.
type PushMessage struct {
	Kind, Title, Body, Tag, URL string
	AckURL                      string `json:"ack_url"`
	Alerts                      []string

	Header http.Header `json:"-"`
	JSON   string      `json:"-"`
}

// NewPushDevice starts a push service with one subscription.
func NewPushDevice(tb testing.TB) *PushDevice {
	tb.Helper()
	d := &PushDevice{tb: tb, key: Must(ecdh.P256().GenerateKey(rand.Reader)), arrived: make(chan pushRequest, 1000)}
	d.auth = base64URL.EncodeToString([]byte(rand.Text()[:16]))
	service := httptest.NewServer(http.HandlerFunc(d.serve))
	tb.Cleanup(service.Close)
	d.Endpoint = service.URL + "/push/" + rand.Text()
	d.Subscription = fmt.Sprintf(`{"endpoint":%q,"expirationTime":null,"keys":{"p256dh":%q,"auth":%q}}`,
		d.Endpoint, base64URL.EncodeToString(d.key.PublicKey().Bytes()), d.auth)
	return d
}

func (d *PushDevice) serve(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	key := vapidKey(r)
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.serverKey == "" {
		d.serverKey = key
	}
	switch {
	case d.Expired.Load():
		w.WriteHeader(http.StatusGone)
	case err != nil || r.Header.Get("TTL") == "" || r.Header.Get("Content-Encoding") != "aes128gcm" || !strings.HasSuffix(d.Endpoint, r.RequestURI):
		w.WriteHeader(http.StatusBadRequest)
	case key == "" || key != d.serverKey:
		w.WriteHeader(http.StatusForbidden)
	case len(body) > 4096:
		w.WriteHeader(http.StatusRequestEntityTooLarge)
	default:
		d.arrived <- pushRequest{r.Header, body}
		w.WriteHeader(http.StatusCreated)
	}
}

// vapidKey returns the key that signed a request, or "" if its token is not valid.
func vapidKey(r *http.Request) string {
	match := vapidHeader.FindStringSubmatch(r.Header.Get("Authorization"))
	if match == nil {
		return ""
	}
	decode := func(text string) []byte { return Must(base64URL.DecodeString(text)) }
	var claims struct {
		Aud, Sub string
		Exp      int64
	}
	key, err := ecdsa.ParseUncompressedPublicKey(elliptic.P256(), decode(match[4]))
	if err != nil || json.Unmarshal(decode(match[2]), &claims) != nil {
		return ""
	}
	digest, signature, left := sha256.Sum256([]byte(match[1])), decode(match[3]), time.Until(time.Unix(claims.Exp, 0))
	signed := ecdsa.Verify(key, digest[:], new(big.Int).SetBytes(signature[:32]), new(big.Int).SetBytes(signature[32:]))
	if !signed || claims.Aud != "http://"+r.Host || !strings.HasPrefix(claims.Sub, "https://") || left <= 0 || left > 24*time.Hour {
		return ""
	}
	return match[4]
}

// ServerKey returns the key that has signed the messages so far.
func (d *PushDevice) ServerKey() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.serverKey
}

// Next waits for a message, and decrypts it with npm's http_ece.
func (d *PushDevice) Next() PushMessage {
	d.tb.Helper()
	_, here, _, _ := runtime.Caller(0)
	folder := filepath.Join(filepath.Dir(here), "..", "journeys", "testdata")
	if _, err := os.Stat(filepath.Join(folder, "node_modules", "http_ece")); err != nil {
		Missing(d.tb, "http_ece, which npm ci installs in internal/test/journeys/testdata")
	}
	request := Receive(d.tb, d.arrived, "a push message")
	cmd := exec.CommandContext(d.tb.Context(), Program(d.tb, "node"), filepath.Join(folder, "decrypt-push.js"), base64URL.EncodeToString(d.key.Bytes()), d.auth)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(request.body), d.tb.Output()
	plain, err := cmd.Output()
	Check(d.tb, err)
	message := PushMessage{Header: request.header, JSON: string(plain)}
	Check(d.tb, json.Unmarshal(plain, &message))
	return message
}
