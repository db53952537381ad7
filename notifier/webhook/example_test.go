package webhook_test

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/webhook"
)

// verifySignature checks a request as Standard Webhooks describes. It rejects an old timestamp, so that a request cannot be replayed later.
func verifySignature(secret string, header http.Header, body []byte) bool {
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, "whsec_"))
	if err != nil {
		return false
	}
	timestamp := header.Get("Webhook-Timestamp")
	seconds, err := strconv.ParseInt(timestamp, 10, 64)
	if err != nil || time.Since(time.Unix(seconds, 0)).Abs() > 5*time.Minute {
		return false
	}
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(header.Get("Webhook-Id") + "." + timestamp + "."))
	mac.Write(body)
	want := "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
	return hmac.Equal([]byte(header.Get("Webhook-Signature")), []byte(want))
}

// A receiver verifies the signature with the contact's secret before it trusts the payload.
func Example_verifySignature() {
	secret := "whsec_" + base64.StdEncoding.EncodeToString([]byte("the contact's secret"))
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var payload webhook.Payload
		body, err := io.ReadAll(r.Body)
		if err != nil || !verifySignature(secret, r.Header, body) || json.Unmarshal(body, &payload) != nil {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		fmt.Printf("%s for %s: %s\n", payload.Type, payload.Recipient.Username, payload.Alerts[0].Summary)
	}))
	defer receiver.Close()

	channel := webhook.Channel{Transport: receiver.Client().Transport}
	message := notifier.Message{
		ID: "d1", Type: events.MessagePage, Username: "ana", Address: receiver.URL, Secret: secret,
		Alerts: []notifier.Alert{{Content: events.Content{Summary: "Disk full"}}},
	}
	channel.Send(context.Background(), message)

	message.Secret = "whsec_" + base64.StdEncoding.EncodeToString([]byte("another secret"))
	fmt.Println("with another secret:", channel.Send(context.Background(), message).Failure)

	// Output:
	// page for ana: Disk full
	// with another secret: rejected
}
