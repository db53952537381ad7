package telegram_test

import (
	"net/http"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/telegram"
	"github.com/muster-oncall/muster/routing"
)

func TestAddressCanNameATopic(t *testing.T) {
	for given, want := range map[string]string{
		"-1001234567890": "-1001234567890", "-1001234567890/45": "-1001234567890/45", "-1001234567890:45": "-1001234567890/45",
		"https://t.me/c/1234567890/45": "-1001234567890/45", "https://t.me/c/1234567890/45/678": "-1001234567890/45",
		"t.me/c/1234567890/678?thread=45": "-1001234567890/45",
		"https://t.me/our_ops/45":         "@our_ops/45", "-1001234567890/1": "-1001234567890",
		"-100123/": "", "-100123/0": "", "-100123/x": "", "https://t.me/c/1234567890": "", "https://example.org/c/1/2": "",
	} {
		got, err := telegram.Descriptor().ParseAddress(given)
		testkit.Equal(t, given, []any{got, err == nil}, []any{want, want != ""})
	}
}

func TestMessageGoesToItsTopic(t *testing.T) {
	providers := testkit.NewProviders(t)
	send := func(address string) (routing.Result, string) {
		result := telegram.Channel{Transport: http.DefaultTransport}.Send(t.Context(), notifier.Message{
			ID: "D1", Type: events.MessagePage, Address: address, Alerts: []notifier.Alert{{Content: events.Content{Summary: "Disk full"}}},
			Connector: notifier.Connector{BaseURL: providers.URL + "/telegram", Token: testkit.ProviderToken},
		})
		return result, testkit.Receive(t, providers.Arrived, "the request").Body
	}
	result, body := send("-100123/45")
	testkit.Equal(t, "result", result, routing.Result{})
	testkit.Contains(t, body, `"chat_id":"-100123","message_thread_id":45,`)
	_, body = send("-100123")
	testkit.Lacks(t, body, "message_thread_id")

	providers.AnswerNext(http.StatusBadRequest, `{"ok":false,"error_code":400,"description":"Bad Request: message thread not found"}`)
	result, _ = send("-100123/46")
	testkit.Equal(t, "a deleted topic", result, notifier.Final("Telegram returned 400; the topic is closed, or does not exist"))
}
