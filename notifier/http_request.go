package notifier

import "net/http"

// HTTPRequest is an automation's request. Its URL and its headers must never appear in a log or an error.
type HTTPRequest struct {
	Method, URL string
	Header      http.Header
	Body        []byte
	// Reply is where the channel stores the body of a successful response.
	Reply []byte
}
