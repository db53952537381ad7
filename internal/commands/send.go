package commands

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

// Alert is one alert as a door understood it, before any cleaning. Every door ends in SendAlerts.
type Alert struct {
	// Source is a slug or an ID, for callers with a user's token.
	Source              string
	Key                 string
	Summary, Details    string
	Severity, State     string
	Labels, Annotations map[string]string
	OriginURL           string
	Targets             []string
	StartsAt, EndsAt    time.Time
	// Lease and Resend are as in routing.Signal.
	Lease  events.Duration
	Resend bool
	// Err is set by a door that could not understand this member of a batch.
	Err error
}

// Receipt says what became of one alert.
type Receipt struct {
	// Alert is empty if the message concerned none, such as a resolution for an unknown key.
	Alert          events.AlertID
	Key            string
	Effect         routing.Effect
	UnknownTargets []string
	Err            error
}

// SendAlerts takes in a batch. One alert that is refused does not lose the others.
func (tx *Tx) SendAlerts(alerts []Alert) []Receipt {
	receipts := make([]Receipt, len(alerts))
	for i, in := range alerts {
		signal, err := tx.signal(in)
		if err != nil {
			receipts[i].Err = err
			continue
		}
		tx.draft.Begin(tx.Access.Actor())
		id, effect := tx.router.Receive(signal)
		receipts[i] = Receipt{Alert: id, Key: signal.Key, Effect: effect, UnknownTargets: signal.UnknownTargets}
		if effect == routing.EffectRepeated && signal.Lease > 0 {
			tx.Renewals = append(tx.Renewals, Renewal{Alert: id, Until: signal.Lease.After(tx.Now())})
		}
	}
	return receipts
}

func (tx *Tx) signal(in Alert) (routing.Signal, error) {
	if in.Err != nil {
		return routing.Signal{}, in.Err
	}
	identity, err := tx.sender(in.Source)
	if err != nil {
		return routing.Signal{}, err
	}
	signal, err := normalize(in, identity)
	if err != nil {
		return routing.Signal{}, err
	}
	for _, text := range in.Targets {
		target, ok := tx.namedTarget(text)
		if ok && len(signal.Targets) < mostTargets {
			if !slices.Contains(signal.Targets, target) {
				signal.Targets = append(signal.Targets, target)
			}
		} else if text = strings.TrimSpace(text); text != "" && len(signal.UnknownTargets) < mostTargets {
			text, _ = cut(events.Clean(text), longestName)
			signal.UnknownTargets = append(signal.UnknownTargets, text)
		}
	}
	return signal, nil
}

// sender works out whose alert this is: a source's, or that of a person who pages by hand.
func (tx *Tx) sender(sourceRef string) (events.Identity, error) {
	actor := tx.Access.Actor()
	identity := events.Identity{Source: actor.Source()}
	// A producer may well mean something else by "source", so only a person's is read.
	switch {
	case identity.Source != "":
		return identity, nil
	case sourceRef == "":
		return events.Identity{Author: actor.User()}, tx.Access.RequirePages()
	}
	source, err := tx.Resource(events.KindSource, sourceRef)
	if err != nil {
		return identity, cmp.Or(tx.Access.RequirePages(), missingIn("source", "source"))
	}
	return events.Identity{Source: events.SourceID(source.ID)}, tx.Access.RequireOver(source, authz.AlertsWrite)
}

// namedTarget is as generous as it can be: former slugs work, and a deleted team's leads to its
// successor, or else to its placeholder.
func (tx *Tx) namedTarget(text string) (events.Target, bool) {
	name, ok := routing.ParseName(text)
	if !ok {
		return events.Target{}, false
	}
	target, ok := name.Recall(tx.State)
	if !ok {
		return events.Target{}, false
	}
	return routing.Current(tx.State, target), tx.Access.MayTarget(target)
}
