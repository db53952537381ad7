// Package slackapi has what the Slack channel and the Slack app share: calls to the Web API, Block Kit, and the values of buttons.
package slackapi

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"

	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

var transientErrors = []string{
	"ratelimited", "rate_limited", "service_unavailable", "fatal_error", "internal_error", "request_timeout", "rollup_error", "update_failed",
	// These errors occur while a workspace or a channel moves into an Enterprise organization.
	"team_added_to_org", "org_login_required", "external_channel_migrating",
}

// Client calls the Web API with one token.
type Client struct {
	Transport      http.RoundTripper
	BaseURL, Token string
}

// Result is how a call ended. Code is Slack's name for the error, if Slack gave one.
type Result struct {
	routing.Result
	Code string
}

// Failed reports whether the call failed.
func (r Result) Failed() bool { return r.Failure != "" }

// Call sends a form, which every method takes, and decodes the response.
func Call[Response any](ctx context.Context, c Client, method string, form url.Values) (Response, Result) {
	header := http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}
	return send[Response](ctx, c, post.Request{URL: c.BaseURL + "/" + method, Header: header, Body: []byte(form.Encode())})
}

// Posted says where a message is.
type Posted struct{ Channel, TS string }

// Post sends a message to a method of chat.
func (c Client) Post(ctx context.Context, method string, message Message) (Posted, Result) {
	return send[Posted](ctx, c, post.JSON(c.BaseURL+"/"+method, message))
}

func send[Response any](ctx context.Context, c Client, request post.Request) (response Response, result Result) {
	request.Header.Set("Authorization", "Bearer "+c.Token)
	result.Result = request.Send(ctx, c.Transport, func(reply post.Reply) routing.Result {
		classified := classify(reply)
		if result.Code = classified.Code; !classified.Failed() {
			_ = json.Unmarshal(reply.Body, &response) // The caller checks the fields that it needs.
		}
		return classified.Result
	})
	return response, result
}

// classify reads the body, since most of the API's failures come with HTTP 200.
func classify(reply post.Reply) Result {
	var response struct {
		OK    bool
		Error string
	}
	switch {
	case json.Unmarshal(reply.Body, &response) != nil || !response.OK && !post.IsCode(response.Error):
		return Result{Result: reply.Unreadable("Slack")}
	case response.OK:
		return Result{Result: reply.ByStatus()}
	}
	return Result{failure(reply, response.Error), response.Error}
}

// PostToURL sends a message to an incoming webhook, or to the URL at which an interaction is answered.
func PostToURL(ctx context.Context, transport http.RoundTripper, to string, message Message) routing.Result {
	return post.JSON(to, message).Send(ctx, transport, func(reply post.Reply) routing.Result {
		switch word := string(bytes.TrimSpace(reply.Body)); {
		case word == "" || word == "ok":
			return reply.ByStatus()
		case post.IsCode(word):
			return failure(reply, word)
		}
		return classify(reply).Result
	})
}

func failure(reply post.Reply, code string) routing.Result {
	detail := "Slack returned " + code
	if slices.Contains(transientErrors, code) || !reply.OK() && !reply.ByStatus().Final {
		return reply.Transient(detail)
	}
	return notifier.Final(detail)
}
