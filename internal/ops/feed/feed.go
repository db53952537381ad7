// Package feed publishes committed events on NATS, and says what each NATS client may do.
package feed

import (
	"encoding/json"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/transport/intake"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

const subjectPrefix = "muster.feed."

// Admit lets a source publish its alerts, and whoever may read the audit trail follow the feed.
func Admit(e *engine.Engine) broker.Admit {
	return func(token string) (broker.Grant, bool) {
		caller, err := e.Authenticate(token)
		if err != nil {
			return broker.Grant{}, false
		}
		lookup, err := caller.Lookup()
		if err != nil {
			return broker.Grant{}, false
		}
		account, actor := lookup.State.Account.Slug, lookup.Access.Actor()
		if source := lookup.State.Sources.Live(actor.Source()); source != nil {
			return broker.Grant{Holder: actor.ID, Publish: subjectsOf(lookup.State, source), ForwardTo: intake.FrontSubject}, true
		}
		grant := broker.Grant{Holder: actor.ID, Subscribe: subjectPrefix + string(account) + ".>", Until: lookup.Access.Token().ExpiresAt}
		return grant, lookup.Access.Can(authz.AuditRead)
	}
}

// subjectsOf includes a source's former slugs, until another source takes them. A forbidden
// publish fails silently, and renaming a source must not lose pages.
func subjectsOf(state *projections.State, source *projections.Source) []string {
	subjects := []string{links.Subject(state.Account.Slug, string(source.ID))}
	for slug, holder := range state.Sources.ByHandle.All() {
		if holder == source.ID {
			subjects = append(subjects, links.Subject(state.Account.Slug, slug))
		}
	}
	return subjects
}

// Observer disconnects the clients that a commit revokes, and then publishes its events.
func Observer(b *broker.Broker) engine.Observer {
	return func(change engine.Change) {
		if slices.ContainsFunc(change.Events, changesGrants) {
			b.Recheck()
		}
		prefix := subjectPrefix + string(change.Account) + "."
		wanted := map[events.Type]bool{}
		for _, e := range change.Events {
			if _, known := wanted[e.Type]; !known {
				wanted[e.Type] = b.MayHaveListeners(prefix + string(e.Type))
			}
			if !wanted[e.Type] {
				continue
			}
			if public, shown := e.Public(); shown {
				if data, err := json.Marshal(views.NewEvent(change.State, public)); err == nil {
					_ = b.Publish(prefix+string(e.Type), data) // Best effort: the audit trail fills a gap.
				}
			}
		}
	}
}

// changesGrants reports whether an event may change what a NATS client is allowed. To be safe, it excludes only alert traffic.
func changesGrants(e events.Event) bool {
	switch e.Data.(type) {
	case events.AboutAlert, events.IntakeConsumed, events.IntakeAdvanced,
		events.IntakeRejected, events.EpisodeClosed, events.RequestRemembered, events.SourcePinged, events.UnknownWordSeen:
		return false
	}
	return true
}
