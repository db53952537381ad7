package intake

import (
	"net/http"
)

// allowCloudEvents answers the handshake without which some senders deliver nothing. It needs no key, since each event does.
func allowCloudEvents(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Allow", "OPTIONS, POST, PUT")
	w.Header().Set("Webhook-Allowed-Origin", "*")
	w.Header().Set("Webhook-Allowed-Rate", "*")
}
