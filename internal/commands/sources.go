package commands

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	minHeartbeat  = events.Duration(100 * time.Millisecond)
	largestQuota  = 100_000_000
	maxOpenAlerts = 10_000_000
)

// ErrNotASource is the answer to a user's token where a source's key is required.
var ErrNotASource = Refuse(Forbidden, "this path takes a source's key; create a source, and use the key that it is given")

// SourceFields are the optional fields of a source.
type SourceFields struct {
	Name               Clearable `json:"name,omitzero"`
	Owners             []string  `json:"owners,omitzero" doc:"Slugs or IDs of the teams that own it"`
	Description        Clearable `json:"description,omitzero"`
	Targets            []string  `json:"targets,omitzero" doc:"Who is paged when an alert names nobody, such as team:soc or user:ana"`
	Policy             Clearable `json:"policy,omitzero" doc:"The slug or ID of the escalation policy that those alerts follow too; null for none"`
	SLA                Clearable `json:"sla,omitzero" doc:"The slug or ID of the SLA for its alerts; null for none"`
	AcknowledgeTimeout Clearable `json:"acknowledge_timeout,omitzero" doc:"How long an acknowledgement holds before the alert pages again"`

	PageAfter   Clearable `json:"page_after,omitzero" doc:"An alert that resolves within this time pages nobody" example:"2m"`
	KeepOpenFor Clearable `json:"keep_open_for,omitzero" doc:"A producer's resolution takes effect only if the alert stays resolved this long" example:"10m"`
	Notify      []string  `json:"notify,omitzero" doc:"Teams whose shared channels get a copy of each alert"`

	Routes    []NewRoute      `json:"routes,omitzero" doc:"Tried in order, before the team label and the targets; a patch replaces them all"`
	TeamLabel Clearable       `json:"team_label,omitzero" doc:"The label whose value names the team to page" example:"team"`
	Mapping   *events.Mapping `json:"mapping,omitempty" doc:"Where the fields are in a body of another shape; {} for none"`

	Words map[string]string `json:"words,omitzero" doc:"The sender's words, each with a severity or a state, for every format; a patch replaces them all"`

	Message *events.MessageTemplates `json:"message,omitempty" doc:"Templates for its alerts' messages; {} for the default wording"`

	GroupBy     []string     `json:"group_by,omitzero" doc:"Of the alerts that agree in these labels, one pages"`
	GroupWait   Clearable    `json:"group_wait,omitzero" doc:"How long a group's first page waits; by default it does not"`
	Inhibitions []Inhibition `json:"inhibitions,omitzero" doc:"A patch replaces them all"`

	Heartbeat Clearable `json:"heartbeat,omitzero" doc:"The longest time that may pass without a ping" example:"5m"`
	Quota     *int      `json:"quota,omitempty" doc:"How many alerts it may send in a minute; 0 for no limit"`

	MaxOpenAlerts *int `json:"max_open_alerts,omitempty" doc:"Past this many open alerts, its new ones are refused; 0 for the default of 100,000"`
}

// NewSource describes a source to create.
type NewSource struct {
	Slug string `json:"slug" example:"prometheus"`
	SourceFields
}

// SourceChanges is a patch to a source.
type SourceChanges struct {
	Slug *string `json:"slug,omitempty"`
	SourceFields
}

// Source finds a source by slug or ID.
func (l Lookup) Source(ref string) (*projections.Source, error) {
	return findResource(l, events.KindSource, &l.State.Sources, ref)
}

// CreateSource adds a source. Its key is returned here and never again.
func (tx *Tx) CreateSource(in NewSource) (*projections.Source, string, error) {
	key := tx.env.Vault.NewToken(tx.State.Account.Slug)
	id, err := create(tx, events.KindSource, in.Owners, SourceChanges{&in.Slug, in.SourceFields}.read, func(id events.SourceID, settings events.SourceSettings) {
		tx.emit(events.SourceCreated{Source: id, SourceSettings: settings, KeyHash: secrets.Hash(key)})
	})
	return tx.State.Sources.Get(id), key, err
}

// UpdateSource changes a source. Its open alerts keep their targets and their deadlines, unless they are no longer muted.
func (tx *Tx) UpdateSource(ref string, in SourceChanges) (*projections.Source, error) {
	source, err := tx.Source(ref)
	if err != nil {
		return nil, err
	}
	err = update(tx, source.ID, in.Owners, source.SourceSettings, in.read, func(settings events.SourceSettings) {
		tx.emit(events.SourceUpdated{Source: source.ID, SourceSettings: settings})
		tx.router.SourceChanged(source.ID)
		tx.rerouteHeld(source.ID)
	})
	return tx.State.Sources.Get(source.ID), err
}

// rerouteHeld assigns each muted alert that no route mutes any more to the targets that it would get now.
// An alert that has a calendar's hold gets the holds that its routes have now.
func (tx *Tx) rerouteHeld(source events.SourceID) {
	for _, id := range tx.State.AlertsAt.In(string(source)).Keys() {
		alert := tx.State.Alerts.Get(id)
		muted := alert.Hold.Reason == events.ReasonMuted
		if alert.State == events.StateResolved || !muted && len(alert.CalendarHolds) == 0 {
			continue
		}
		signal := routing.Signal{Identity: alert.Identity, Content: alert.Content, Severity: alert.Severity, At: tx.Now()}
		if !muted {
			signal.At = cmp.Or(alert.RaisedAt, alert.Triggered.At)
			signal.Named = tx.requestedBy(alert)
		}
		plan := routing.PlanFor(tx.State, tx.withTeamLabel(signal))
		if !muted {
			tx.router.SetCalendarHolds(id, plan.CalendarHolds)
		} else if !plan.Muted {
			tx.router.Unmute(id, plan)
		}
	}
}

func plannedTargets(plan routing.Plan) []events.Target {
	defaults := slices.DeleteFunc(slices.Clone(plan.Defaults), func(t events.Target) bool { return slices.Contains(plan.Targets, t) })
	return slices.Concat(plan.Targets, defaults)
}

// ReplaceSourceKey gives a source a new key, and revokes the old key at once.
func (tx *Tx) ReplaceSourceKey(ref string) (*projections.Source, string, error) {
	resource, err := tx.editable(events.KindSource, ref)
	if err != nil {
		return nil, "", err
	}
	// Whoever has the key can send and resolve the source's alerts.
	if err := tx.Access.RequireOver(resource, authz.AlertsWrite); err != nil {
		return nil, "", err
	}
	id := events.SourceID(resource.ID)
	key := tx.env.Vault.NewToken(tx.State.Account.Slug)
	tx.emit(events.SourceKeyReplaced{Source: id, KeyHash: secrets.Hash(key)})
	return tx.State.Sources.Get(id), key, nil
}

// DeleteSource removes a source and ends its key.
func (tx *Tx) DeleteSource(ref string) error {
	return remove(tx, events.KindSource, ref, func(id events.SourceID) {
		tx.emit(events.SourceDeleted{Source: id})
		tx.router.SourceChanged(id)
	})
}

func (in SourceChanges) read(f *form, settings *events.SourceSettings) {
	f.names(events.KindSource, &settings.Slug, &settings.Name, in.Slug, in.Name)
	f.text("description", &settings.Description, in.Description, maxDescriptionLength)
	f.resourceTargets("targets", &settings.Targets, in.Targets)
	f.duration("acknowledge_timeout", &settings.AcknowledgeTimeout, in.AcknowledgeTimeout)
	resourceRef(f, "policy", events.KindPolicy, &settings.Policy, in.Policy)
	resourceRef(f, "sla", events.KindSLA, &settings.SLA, in.SLA)
	f.delay("", "page_after", &settings.PageAfter, in.PageAfter)
	f.delay("", "keep_open_for", &settings.KeepOpenFor, in.KeepOpenFor)
	f.notify("notify", &settings.Notify, in.Notify)
	f.routes(&settings.Routes, in.Routes)
	f.text("team_label", &settings.TeamLabel, in.TeamLabel, maxLabelNameLength)
	f.mapping(&settings.Mapping, in.Mapping)
	f.words(&settings.Words, in.Words)
	f.messageTemplates(&settings.Message, in.Message)
	f.labelNames("group_by", &settings.GroupBy, in.GroupBy)
	f.duration("group_wait", &settings.GroupWait, in.GroupWait)
	if len(settings.GroupBy) == 0 {
		if in.GroupWait.Given && settings.GroupWait > 0 {
			f.reject("group_wait", "needs group_by")
		}
		settings.GroupWait = 0
	}
	f.inhibitions(&settings.Inhibitions, in.Inhibitions)
	f.duration("heartbeat", &settings.Heartbeat, in.Heartbeat)
	if settings.Heartbeat > 0 && settings.Heartbeat < minHeartbeat {
		f.reject("heartbeat", "must be %s or longer", minHeartbeat)
	}
	if in.Quota != nil {
		settings.Quota = *in.Quota
		if settings.Quota < 0 || settings.Quota > largestQuota {
			f.reject("quota", "must be between 0, for no limit, and %d alerts a minute", largestQuota)
		}
	}
	if in.MaxOpenAlerts != nil {
		f.maxOpenAlerts(&settings.MaxOpenAlerts, *in.MaxOpenAlerts)
	}
}

// maxOpenAlerts stores the default as zero, so that naming it is no change.
func (f *form) maxOpenAlerts(setting *int, given int) {
	if given == events.DefaultMaxOpenAlerts {
		given = 0
	}
	if given < 0 || given > maxOpenAlerts {
		f.reject("max_open_alerts", "must be between 1 and %d, or 0 for the default of %d", maxOpenAlerts, events.DefaultMaxOpenAlerts)
	} else if given != *setting && f.err == nil {
		f.err = f.RequireUpgraded("max_open_alerts")
	}
	*setting = given
}

// Ping takes the calling source's heartbeat.
func (tx *Tx) Ping() error {
	source := tx.State.Sources.Live(tx.Access.Actor().Source())
	if source == nil {
		return ErrNotASource
	}
	if source.Heartbeat == 0 {
		return Refuse(Conflict, "this source expects no heartbeat; set one with: muster source update %s --heartbeat 5m", source.Slug)
	}
	next := tx.router.Ping(source.ID)
	tx.Renewals = append(tx.Renewals, Renewal{routing.Timed(source.ID), next})
	return nil
}
