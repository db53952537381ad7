package intake

import (
	"net/http"
)

// allowCloudEvents responds to the validation handshake that some senders require before
// they deliver. It needs no key, because each event carries a key.
func allowCloudEvents(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Allow", "OPTIONS, POST, PUT")
	w.Header().Set("Webhook-Allowed-Origin", "*")
	w.Header().Set("Webhook-Allowed-Rate", "*")
}
