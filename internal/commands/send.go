package commands

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Alert is one alert as an inbound format parsed it, before any cleaning. Every format ends in SendAlerts.
type Alert struct {
	// Source is a slug or an ID, for callers with a user's token.
	Source           string
	Key              string
	Summary, Details string
	Severity, State  string
	// Status counts only if State is empty.
	Status              string
	Labels, Annotations map[string]string
	OriginURL           string
	Targets             []string
	StartsAt, EndsAt    time.Time
	// Lease, Resend, MayResume and StartsEpisode are as in routing.Signal.
	Lease                            events.Duration
	Resend, MayResume, StartsEpisode bool
	// Expired marks an alert that counts as resolved only because its lease, which ends at EndsAt, has run out.
	Expired bool
	// ID names an open alert of the sender's, in the place of Key.
	ID events.AlertID
	// Amends changes the summary, the details or the severity of an open alert, whichever are given. It never opens an alert.
	Amends bool
	// Ignore marks a message that is understood and asks for nothing.
	Ignore bool
	// MessageID is the sender's own ID for this message. A message whose ID has been seen before does nothing.
	MessageID string
	// Err is set if this member of a batch could not be parsed.
	Err error
}

// Receipt says what became of one alert.
type Receipt struct {
	// Alert is empty if the message concerned no alert, such as a resolution for an unknown key.
	Alert          events.AlertID
	Key            string
	Effect         routing.Effect
	UnknownTargets []string
	Err            error
}

// Rejected reports whether the alert was refused.
func (r Receipt) Rejected() bool { return r.Err != nil }

// SendAlerts processes a batch. A refused alert does not affect the others.
func (tx *Tx) SendAlerts(alerts []Alert) []Receipt {
	receipts := make([]Receipt, len(alerts))
	for i, in := range alerts {
		tx.draft.Begin(tx.Access.Actor())
		receipts[i].Effect = routing.EffectIgnored
		_, _, receipts[i].Err = tx.Once(messageOnce("alert", in.MessageID), func() (_ []byte, err error) {
			receipts[i], err = tx.sendAlert(in)
			return nil, err
		})
		// The next alert can change this one, and a slice ends by its number of events.
		tx.runAutomations()
	}
	return receipts
}

func (tx *Tx) sendAlert(in Alert) (Receipt, error) {
	if in.Err != nil {
		return Receipt{}, in.Err
	}
	identity, err := tx.Sender(in.Source)
	if err != nil {
		return Receipt{}, err
	}
	if in.Ignore || !tx.fillFromOpenAlert(&in, identity) {
		return Receipt{Key: events.Clean(in.Key), Effect: routing.EffectIgnored}, nil
	}
	signal, err := normalize(in, identity, tx.vocabulary(identity))
	if err != nil {
		return Receipt{}, err
	}
	if in.Expired && tx.env.Stall.expiredWaiting(in.EndsAt, tx.State.OpenAlert(signal.Identity), tx.Now()) {
		return Receipt{Key: signal.Key, Effect: routing.EffectIgnored}, nil
	}
	if err := tx.checkDisk(signal); err != nil {
		return Receipt{}, err
	}
	if signal.State == events.StateTriggered && tx.State.OpenAlert(signal.Identity) == nil {
		if err := tx.RequireRoom(identity); err != nil {
			return Receipt{}, err
		}
	}
	tx.recordUnknownWords(in, identity.Source)
	signal.StartsEpisode = signal.StartsEpisode || tx.refiredDuringOutage(signal)
	signal.Named = tx.namedTargets(in.Targets)
	signal.Amends = in.Amends
	id, effect := tx.receive(signal)
	if effect == routing.EffectRepeated && signal.Lease > 0 {
		tx.Renewals = append(tx.Renewals, Renewal{routing.Timed(id), signal.Lease.After(tx.Now())})
	}
	receipt := Receipt{Alert: id, Key: signal.Key, Effect: effect, UnknownTargets: signal.Named.Unknown}
	if effect == routing.EffectOpened {
		receipt.UnknownTargets = tx.State.Alerts.Get(id).UnknownTargets
	}
	return receipt, nil
}

func (tx *Tx) receive(signal routing.Signal) (events.AlertID, routing.Effect) {
	return tx.router.Receive(tx.withTeamLabel(signal))
}

func (tx *Tx) withTeamLabel(signal routing.Signal) routing.Signal {
	if source := tx.State.Sources.Get(signal.Source); source != nil && source.TeamLabel != "" {
		signal.Labelled = tx.namedTargets(teamsIn(signal.Labels[source.TeamLabel]))
	}
	return signal
}

// fillFromOpenAlert completes a message that refers to an open alert. It reports false if that alert is not open.
func (tx *Tx) fillFromOpenAlert(in *Alert, identity events.Identity) bool {
	if in.ID == "" && !in.Amends {
		return true
	}
	open := tx.State.Alerts.Get(in.ID)
	if in.ID == "" {
		identity.Key = dedupKey(*in, identity)
		open = tx.State.OpenAlert(identity)
	}
	if open == nil || open.State == events.StateResolved || open.Source != identity.Source || open.Author != identity.Author {
		return false
	}
	in.Key = open.Key
	if in.Amends {
		in.Summary = cmp.Or(strings.TrimSpace(in.Summary), open.Summary)
		in.Details = cmp.Or(in.Details, open.Details)
		in.Severity = cmp.Or(in.Severity, string(open.Severity))
		in.Resend = true
		in.Labels, in.Annotations, in.OriginURL = open.Labels, open.Annotations, open.OriginURL
	}
	return true
}

// teamsIn returns the targets that a team label's value stands for. A JSON list arrives as its text.
func teamsIn(value string) (targets []string) {
	for name := range strings.SplitSeq(value, ",") {
		name = strings.Trim(name, "[]\" \t\r\n")
		if name != "" {
			targets = append(targets, "team:"+strings.TrimPrefix(name, "team:"))
		}
	}
	return targets
}

// requestedBy returns the targets that an alert's sender named, as they are now. A name that meant nothing then may mean something now.
func (tx *Tx) requestedBy(alert *projections.Alert) routing.Named {
	named := tx.namedTargets(alert.RequestedUnknown)
	for _, target := range alert.Requested {
		target = routing.Current(tx.State, target)
		if target.Type == events.TargetPolicy {
			named.Policy = events.PolicyID(target.ID)
		} else if !slices.Contains(named.Targets, target) {
			named.Targets = append(named.Targets, target)
		}
	}
	return named
}

func (tx *Tx) namedTargets(texts []string) (named routing.Named) {
	for _, text := range texts {
		target, ok := tx.namedTarget(text)
		// A deleted policy counts as unknown, since only targets can hold a placeholder.
		ok = ok && (target.Type != events.TargetPolicy || !routing.Describe(tx.State, target).Deleted)
		text = strings.TrimSpace(text)
		switch {
		case ok && target.Type == events.TargetPolicy:
			named.Policy = cmp.Or(named.Policy, events.PolicyID(target.ID))
		case ok && len(named.Targets) < maxTargets:
			if !slices.Contains(named.Targets, target) {
				named.Targets = append(named.Targets, target)
			}
		case text != "" && len(named.Unknown) < maxTargets:
			text, _ = truncate(events.Clean(text), maxNameLength)
			named.Unknown = append(named.Unknown, text)
		}
	}
	return named
}

// Sender works out whose alert this is: a source's, or that of a person who pages by hand.
func (l Lookup) Sender(sourceRef string) (events.Identity, error) {
	actor := l.Access.Actor()
	identity := events.Identity{Source: actor.Source()}
	// A producer may mean something else by "source", so sourceRef counts only if a person sent it.
	switch {
	case identity.Source != "":
		return identity, nil
	case sourceRef == "":
		return events.Identity{Author: actor.User()}, l.Access.RequirePages()
	}
	source, err := l.Resource(events.KindSource, sourceRef)
	if err != nil {
		return identity, cmp.Or(l.Access.RequirePages(), missingIn("source", "source"))
	}
	return events.Identity{Source: events.SourceID(source.ID)}, l.Access.RequireOver(source, authz.AlertsWrite)
}

// namedTarget resolves a sender's target leniently: former slugs, display names and email addresses work, and
// a deleted team's slug leads to its successor, or else to its placeholder.
func (tx *Tx) namedTarget(text string) (events.Target, bool) {
	name, ok := routing.ParseName(text)
	// An older node would page the person on call in the place of the next.
	if !ok || name.Next && !tx.env.Routing.Upgraded() {
		return events.Target{}, false
	}
	target, ok := name.Guess(tx.State)
	if !ok && name.Type == events.TargetUser {
		holders := tx.State.Emails.In(tx.emailDigest(name.Ref))
		target = holders.First().Target()
		ok = holders.Len() == 1
	}
	if !ok {
		return events.Target{}, false
	}
	return routing.Current(tx.State, target), tx.Access.MayTarget(target)
}
