// Package callbacks receives providers' delivery reports, and people's replies to texts and calls. It also polls for the reports that do not come.
package callbacks

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/twilio"
	"github.com/muster-oncall/muster/projections"
)

const (
	maxFormBytes = 64 << 10
	// maxWait stays well below the 15 seconds that Twilio waits for a response.
	maxWait = 5 * time.Second
)

var errUnsigned = commands.Refuse(commands.Forbidden,
	"the signature does not match; check the connector's token, and that --public-url is the address that Twilio calls")

// Twilio serves Twilio's callbacks.
type Twilio struct {
	Engine   *engine.Engine
	Notifier *notifier.Notifier
	Vault    commands.Vault
	Links    links.Links
	Logger   *slog.Logger
}

// callback is a request whose signature has been checked.
type callback struct {
	url     string
	form    url.Values
	message commands.PhoneMessage
}

// Register adds the paths.
func (t Twilio) Register(mux *http.ServeMux) {
	const base = "POST " + links.TwilioPath + "{account}/{connector}"
	mux.HandleFunc(base+links.ReplyPath, t.serve(t.reply))
	mux.HandleFunc(base+"/{contact}/{message}"+twilio.StatusPath, t.serve(status))
	mux.HandleFunc(base+"/{contact}/{message}"+twilio.TestPath, t.serve(testStatus))
	mux.HandleFunc(base+"/{contact}/{message}"+twilio.KeyPath, t.serve(key))
}

// handler is the command that a callback leads to.
type handler func(*commands.Tx, callback) (twilio.Response, error)

func (t Twilio) serve(handle handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		response, err := t.respond(w, r, handle)
		if err != nil {
			httpapi.WriteProblem(w, t.Logger, err)
			return
		}
		w.Header().Set("Content-Type", "text/xml; charset=utf-8")
		_, _ = fmt.Fprint(w, response) // The client may have gone.
	}
}

func (t Twilio) respond(w http.ResponseWriter, r *http.Request, handle handler) (twilio.Response, error) {
	account, in, err := t.verify(w, r)
	if err != nil {
		return twilio.Response{}, err
	}
	// A callback can arrive before the outcome of the attempt that it is about.
	waiting, cancel := context.WithTimeout(r.Context(), maxWait)
	defer cancel()
	t.Notifier.Await(waiting, in.message.ID)
	if strings.HasSuffix(r.URL.Path, twilio.TestPath) && isFinal(in.form) {
		account.Await(waiting, func(state *projections.State) bool { return isAwaitedTest(state, in.message) })
	}
	caller := engine.Caller{Account: account, Credential: commands.System}
	return engine.Decide(r.Context(), caller, func(tx *commands.Tx) (twilio.Response, error) { return handle(tx, in) })
}

// verify checks the signature. A wrong account, connector or signature all give the same error, so that the response reveals nothing.
func (t Twilio) verify(w http.ResponseWriter, r *http.Request) (*engine.Account, callback, error) {
	in := callback{
		url: t.Links.Public(r.URL.RequestURI()),
		message: commands.PhoneMessage{
			Connector: events.ConnectorID(r.PathValue("connector")), Contact: events.ContactID(r.PathValue("contact")), ID: events.DeliveryID(r.PathValue("message")),
		},
	}
	account := t.Engine.Account(events.AccountSlug(r.PathValue("account")))
	if account == nil {
		return nil, in, errUnsigned
	}
	connector := account.State().Connectors.Live(in.message.Connector)
	if connector == nil || connector.Provider != events.ProviderTwilio {
		return nil, in, errUnsigned
	}
	r.Body = http.MaxBytesReader(w, r.Body, maxFormBytes)
	body := payload.ReadSmall(w, r) // A body that cannot be read or parsed fails the signature check.
	in.form, _ = url.ParseQuery(string(body))
	token, err := t.Vault.Open(connector.Token)
	if err == nil && !twilio.Signed(token, in.url, in.form, r.Header.Get(twilio.SignatureHeader)) {
		err = errUnsigned
	}
	return account, in, err
}

func status(tx *commands.Tx, in callback) (twilio.Response, error) {
	if result, hungUp := twilio.Status(in.form); hungUp {
		tx.EndCall(in.message)
	} else if result.Failure != "" {
		tx.Bounce(in.message, result.Failure, result.Detail)
	}
	return twilio.Response{}, nil
}

// isFinal reports whether a status can no longer change.
func isFinal(status url.Values) bool {
	result, _ := twilio.Status(status)
	return result.Failure != "" || twilio.Arrived(status)
}

func testStatus(tx *commands.Tx, in callback) (twilio.Response, error) {
	if result, _ := twilio.Status(in.form); isFinal(in.form) {
		tx.SettleTest(in.message, result)
	}
	return twilio.Response{}, nil
}

func isAwaitedTest(state *projections.State, message commands.PhoneMessage) bool {
	_, _, found := commands.AwaitedTest(state, message)
	return found
}

func key(tx *commands.Tx, in callback) (twilio.Response, error) {
	if in.form.Get("Digits") != twilio.AckKey {
		return twilio.Ask("That key does nothing.", in.url), nil
	}
	answer, err := tx.AnswerOnce(in.message.Connector, in.form.Get("CallSid"), func() (commands.Answer, error) { return tx.AnswerCall(in.message) })
	return twilio.Response{Say: outcome(answer)}, err
}

func outcome(answer commands.Answer) string {
	switch {
	case answer.Acknowledged == 1:
		return "Acknowledged."
	case answer.Acknowledged > 1:
		return fmt.Sprintf("Acknowledged %d alerts.", answer.Acknowledged)
	case answer.Refused > 0:
		return "You may not acknowledge that alert."
	}
	return "Nothing was acknowledged: no page awaits that answer."
}
