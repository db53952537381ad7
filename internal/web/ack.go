package web

import (
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/httpdoor"
	"github.com/muster-oncall/muster/projections"
)

var (
	errBadLink  = commands.Refuse(commands.NotFound, "This link is incomplete, or no longer yours to use.")
	errResolved = commands.Refuse(commands.Conflict, "This alert has been resolved. There is nothing to acknowledge.")
)

type ackContent struct {
	Alert   *projections.Alert
	Message string
}

func (p Pages) ack(w http.ResponseWriter, r *http.Request) {
	protect(w)
	if alert, err := p.follow(r); err != nil {
		problem := httpdoor.ProblemFor(p.Logger, err)
		render(w, problem.Status, "ack.html", ackContent{Message: problem.Detail})
	} else if r.Method == http.MethodPost && alert.State == events.StateTriggered {
		render(w, http.StatusOK, "ack.html", ackContent{Message: "Your acknowledgement has been counted. This alert waits for others too."})
	} else {
		render(w, http.StatusOK, "ack.html", ackContent{Alert: alert})
	}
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
