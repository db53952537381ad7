package web

import "net/http"

// allowAnyOrigin lets a script on another site read the response of an acknowledge link, as ntfy's web app does when its button is pressed.
// The link is the only credential, and a browser sends no cookie with such a request.
func allowAnyOrigin(w http.ResponseWriter) { w.Header().Set("Access-Control-Allow-Origin", "*") }

// ackPreflight answers a browser that asks before it posts. A page on the internet must ask before it reaches a private network.
func ackPreflight(w http.ResponseWriter, _ *http.Request) {
	allowAnyOrigin(w)
	w.Header().Set("Access-Control-Allow-Methods", http.MethodPost)
	w.Header().Set("Access-Control-Allow-Headers", "Content-Type")
	w.Header().Set("Access-Control-Allow-Private-Network", "true")
	w.WriteHeader(http.StatusNoContent)
}
