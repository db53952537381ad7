package intake_test

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/intake"
)

func TestCloudEventsWebhookHandshakeAndQueryToken(t *testing.T) {
	mux, answer := http.NewServeMux(), httptest.NewRecorder()
	intake.Senders{}.Register(mux)
	request := httptest.NewRequestWithContext(t.Context(), http.MethodOptions, "/intake/cloudevents?access_token=k1", nil)
	request.Header.Set("Webhook-Request-Origin", "sender.example.org")
	mux.ServeHTTP(answer, request)
	testkit.Equal(t, "answer", []any{answer.Code, answer.Header().Get("Webhook-Allowed-Origin"), answer.Header().Get("Webhook-Allowed-Rate")},
		[]any{http.StatusOK, "*", "*"})
	testkit.Equal(t, "the key is tried", slices.Contains(intake.Keys(answer, request), "k1"), true)
}
