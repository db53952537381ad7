// Package web serves the pages that people open in a browser.
package web

import (
	_ "embed"
	"html/template"
	"log/slog"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/httpdoor"
	"github.com/muster-oncall/muster/internal/links"
	"github.com/muster-oncall/muster/projections"
)

var (
	//go:embed ack.html
	ackSource string
	//go:embed style.css
	style []byte

	ackPage = template.Must(template.New("ack").Parse(ackSource))

	errBadLink  = commands.Refuse(commands.NotFound, "This link is incomplete, or no longer yours to use.")
	errResolved = commands.Refuse(commands.Conflict, "This alert has been resolved. There is nothing to acknowledge.")
)

// Pages serves the page behind a notification's acknowledge link.
type Pages struct {
	Engine *engine.Engine
	Links  links.Links
	Logger *slog.Logger
}

// Register adds the pages. Only the POST changes anything, since mail scanners follow links.
func (p Pages) Register(mux *http.ServeMux) {
	mux.HandleFunc("GET "+links.AckPath+"{token}", p.ack)
	mux.HandleFunc("POST "+links.AckPath+"{token}", p.ack)
	mux.HandleFunc("GET /assets/style.css", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/css; charset=utf-8")
		_, _ = w.Write(style) // The client may have gone.
	})
}

func (p Pages) ack(w http.ResponseWriter, r *http.Request) {
	var content struct {
		Alert   *projections.Alert
		Message string
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'self'; form-action 'self'; frame-ancestors 'none'")
	// The URL is a credential.
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Cache-Control", "no-store")
	var err error
	if content.Alert, err = p.follow(r); err != nil {
		problem := httpdoor.ProblemFor(p.Logger, err)
		content.Message = problem.Detail
		w.WriteHeader(problem.Status)
	}
	_ = ackPage.Execute(w, content) // The client may have gone.
}

func (p Pages) follow(r *http.Request) (*projections.Alert, error) {
	ack, signed := p.Links.ParseAck(r.PathValue("token"))
	caller := engine.Caller{Account: p.Engine.Account(ack.Account), Credential: commands.AsUser(ack.User)}
	lookup, err := caller.Lookup()
	if !signed || err != nil {
		return nil, errBadLink
	}
	found := lookup.State.Alerts.Get(ack.Alert)
	if found == nil || found.State == events.StateResolved {
		return nil, errResolved
	}
	if _, err := lookup.Alert(found); err != nil {
		return nil, errBadLink
	}
	if r.Method != http.MethodPost {
		return found, nil
	}
	var acknowledged *projections.Alert
	err = caller.Do(r.Context(), func(tx *commands.Tx) (err error) {
		acknowledged, err = tx.Acknowledge(found)
		return err
	})
	if err != nil {
		return nil, err
	}
	return acknowledged, nil
}
