package slackapp

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

// The log remembers a request's ID for longer than this, so no request can count twice.
const maxRequestAge = 5 * time.Minute

var (
	errUnsigned = commands.Refuse(commands.Forbidden,
		"the signature does not match; check the connector's signing_secret, and the account and the connector in the URL")
	errStale = commands.Refuse(commands.Forbidden, "the request was signed more than five minutes from now; check the server's clock")
)

// Register adds the path for Slack's signed requests.
func (a *App) Register(mux *http.ServeMux) {
	mux.HandleFunc("POST "+links.SlackPath+"{account}/{connector}", func(w http.ResponseWriter, r *http.Request) {
		if err := a.serveSigned(w, r); err != nil {
			httpapi.WriteProblem(w, a.Logger, err)
		}
	})
}

func (a *App) serveSigned(w http.ResponseWriter, r *http.Request) error {
	from, body, err := a.verify(w, r)
	if err != nil {
		return err
	}
	form, _ := url.ParseQuery(string(body)) // What cannot be parsed is not a valid request.
	in := request{
		ID: form.Get("trigger_id"), Member: events.SlackUserID(form.Get("user_id")), MemberName: form.Get("user_name"),
		ResponseURL: form.Get("response_url"), Command: form.Get("command"), Text: form.Get("text"),
	}
	if form.Has("payload") {
		in = parsePress([]byte(form.Get("payload")))
	}
	// Slack also sends checks of the certificate, and other interactions. They need only a 200.
	if !in.valid() {
		return nil
	}
	// Slack hangs up after three seconds. The person's request must still be carried out and answered.
	ctx := context.WithoutCancel(r.Context())
	message, err := from.carryOut(ctx, in)
	if err == nil {
		from.respond(ctx, in, message)
	}
	return err
}

// verify checks the signature. A wrong account, connector or signature all give the same error, so that the response reveals nothing.
func (a *App) verify(w http.ResponseWriter, r *http.Request) (workspace, []byte, error) {
	account := a.Engine.Account(events.AccountSlug(r.PathValue("account")))
	if account == nil {
		return workspace{}, nil, errUnsigned
	}
	connector := account.State().Connectors.Find(r.PathValue("connector"))
	if connector == nil || connector.SigningSecret == "" {
		return workspace{}, nil, errUnsigned
	}
	secret, err := a.Vault.Open(connector.SigningSecret)
	if err != nil {
		return workspace{}, nil, err
	}
	body, timestamp := payload.ReadSmall(w, r), r.Header.Get("X-Slack-Request-Timestamp")
	mac := hmac.New(sha256.New, []byte(secret))
	fmt.Fprintf(mac, "v0:%s:%s", timestamp, body)
	if !hmac.Equal([]byte("v0="+hex.EncodeToString(mac.Sum(nil))), []byte(r.Header.Get("X-Slack-Signature"))) {
		return workspace{}, nil, errUnsigned
	}
	if seconds, err := strconv.ParseInt(timestamp, 10, 64); err != nil || time.Since(time.Unix(seconds, 0)).Abs() > maxRequestAge {
		return workspace{}, nil, errStale
	}
	return workspace{a, account, connector}, body, nil
}
