package web

import (
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/channels/webpush"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/transport/web/assets"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
)

// subscribePath is also in the service worker. An installed worker can be older than the server, so the path never changes.
const subscribePath = "/push-subscription"

func (a *App) pushRoutes() {
	a.mux.HandleFunc("GET /"+string(assets.Worker), assets.Serve)
	a.mux.HandleFunc("OPTIONS "+links.AckPath+"{token}", ackPreflight)
	a.mux.HandleFunc("OPTIONS "+links.AckBundlePath+"{token}", ackPreflight)
	a.handle("POST "+subscribePath, saveSubscription)
}

// saveSubscription is called only by scripts, so it responds with no page.
func saveSubscription(w http.ResponseWriter, v pageRequest) error {
	given := v.request.PostForm
	in := commands.PushSubscription{Address: given.Get("subscription"), Key: given.Get("key"), Replaces: given.Get("replaces")}
	if err := v.do(func(tx *commands.Tx) error { return tx.SavePushSubscription(in) }); err != nil {
		httpapi.WriteProblem(w, v.app.Logger, err)
		return nil
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

// pushOffer returns nil for a user who may not change their own contacts.
func (v pageRequest) pushOffer() *ui.PushOffer {
	if v.Access.RequireManages(v.self()) != nil {
		return nil
	}
	offer := &ui.PushOffer{Action: subscribePath, Key: secrets.PublicPushKey(v.Vault.PushKey()), Expired: map[string]bool{}}
	for _, contact := range v.State.Contacts.Get(v.self().ID.Party()) {
		if contact.Channel == webpush.Name {
			expired := contact.Failure.Reason == events.ReasonSubscriptionExpired || contact.Test.Reason == events.ReasonSubscriptionExpired
			offer.Expired[webpush.Endpoint(v.Destination(contact))] = expired
		}
	}
	return offer
}
