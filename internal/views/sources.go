package views

import (
	"maps"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Source is a producer of alerts.
type Source struct {
	ID                 events.SourceID           `json:"id"`
	Slug               string                    `json:"slug"`
	Name               string                    `json:"name"`
	Description        string                    `json:"description"`
	Targets            []Ref                     `json:"targets"`
	Policy             *Ref                      `json:"policy"`
	SLA                *Ref                      `json:"sla"`
	AcknowledgeTimeout *events.Duration          `json:"acknowledge_timeout"`
	PageAfter          *events.Duration          `json:"page_after"`
	KeepOpenFor        *events.Duration          `json:"keep_open_for"`
	Notify             []Ref                     `json:"notify"`
	Routes             []Route                   `json:"routes"`
	TeamLabel          string                    `json:"team_label"`
	Mapping            *events.Mapping           `json:"mapping"`
	Words              map[string]events.Meaning `json:"words"`
	UnknownWords       []UnknownWord             `json:"unknown_words,omitempty" doc:"Its words of the last week that have no meaning, for those who may edit it"`
	Message            *events.MessageTemplates  `json:"message"`
	GroupBy            []string                  `json:"group_by"`
	GroupWait          *events.Duration          `json:"group_wait"`
	Inhibitions        []commands.Inhibition     `json:"inhibitions"`
	Heartbeat          *events.Duration          `json:"heartbeat"`
	HeartbeatMissed    bool                      `json:"heartbeat_missed,omitempty" doc:"Whether the alert for a missed heartbeat is open"`
	PingedAt           *time.Time                `json:"pinged_at,omitempty" doc:"The last ping, to within a minute"`
	Quota              int                       `json:"quota" doc:"Alerts a minute; 0 for no limit"`
	MaxOpenAlerts      int                       `json:"max_open_alerts" doc:"Past this many open alerts, its new ones are refused"`
	Subject            string                    `json:"subject" doc:"Where its producers publish on NATS"`
	Key                string                    `json:"key,omitempty" doc:"Shown once, when the key is made"`
	Ownership
	Times
}

// Source describes a source.
func (v For) Source(s *projections.Source) Source {
	view := Source{
		ID: s.ID, Slug: s.Slug, Name: s.Name, Description: s.Description, Targets: v.targets(s.Targets), Policy: v.optionalTarget(s.Policy.Target()),
		SLA: v.optionalTarget(s.SLA.Target()), AcknowledgeTimeout: optionalDuration(s.AcknowledgeTimeout),
		Subject: links.Subject(v.State.Account.Slug, s.Slug), Ownership: v.Ownership(events.ResourceID(s.ID)), Times: times(s.Entry),
		PageAfter: optionalDuration(s.PageAfter), KeepOpenFor: optionalDuration(s.KeepOpenFor), Notify: v.teams(s.Notify),
		Routes: each(s.Routes, v.route), TeamLabel: s.TeamLabel, Quota: s.Quota, MaxOpenAlerts: s.OpenAlertLimit(),
		GroupBy: append([]string{}, s.GroupBy...), GroupWait: optionalDuration(s.GroupWait), Inhibitions: each(s.Inhibitions, inhibition),
		Heartbeat: optionalDuration(s.Heartbeat), HeartbeatMissed: routing.HeartbeatAlert(v.State, s.ID) != nil, PingedAt: optionalTime(s.PingedAt),
	}
	view.Words = map[string]events.Meaning{}
	maps.Copy(view.Words, s.Words)
	for _, w := range v.UnknownWords(s) {
		view.UnknownWords = append(view.UnknownWords, UnknownWord{w.Field, w.Word, w.At})
	}
	if !s.Mapping.IsZero() {
		view.Mapping = &s.Mapping
	}
	if s.Message != (events.MessageTemplates{}) {
		view.Message = &s.Message
	}
	return view
}

// UnknownWord is a severity or a state that Muster did not understand.
type UnknownWord struct {
	Field  events.WordField `json:"field" doc:"severity, state or status"`
	Word   string           `json:"word"`
	SeenAt time.Time        `json:"seen_at" doc:"Its last use, to within a day"`
}

// Route is one of a source's routes.
type Route struct {
	Matchers []string `json:"matchers"`
	Targets  []Ref    `json:"targets"`
	Policy   *Ref     `json:"policy"`
	SLA      *Ref     `json:"sla"`
	Mute     bool     `json:"mute"`
	Continue bool     `json:"continue"`
	Hours
	HoldDuring  *Ref             `json:"hold_during"`
	HoldOutside *Ref             `json:"hold_outside"`
	PageAfter   *events.Duration `json:"page_after" doc:"Null to use the source's, as is keep_open_for"`
	KeepOpenFor *events.Duration `json:"keep_open_for"`
	Notify      []Ref            `json:"notify"`
}

func (v For) route(r events.Route) Route {
	hold := v.hours(r.Hold())
	return Route{
		Matchers: each(r.Matchers, events.Matcher.String), Targets: v.targets(r.Targets), Policy: v.optionalTarget(r.Policy.Target()),
		SLA: v.optionalTarget(r.SLA.Target()), Mute: r.Mute, Continue: r.Continue, Hours: v.hours(r.Hours), HoldDuring: hold.During, HoldOutside: hold.Outside,
		PageAfter: r.PageAfter, KeepOpenFor: r.KeepOpenFor, Notify: v.teams(r.Notify),
	}
}

func inhibition(i events.Inhibition) commands.Inhibition {
	return commands.Inhibition{When: each(i.When, events.Matcher.String), Hold: each(i.Hold, events.Matcher.String), Equal: i.Equal}
}

// Rejection is a message from a source that could not be parsed.
type Rejection struct {
	ID     events.EventID `json:"id"`
	At     time.Time      `json:"at"`
	SentTo string         `json:"sent_to" doc:"The HTTP path or the NATS subject"`
	Reason string         `json:"reason"`
	Body   string         `json:"body" doc:"Its first 16 KiB, with any Muster key removed"`
}

// Rejections describes a source's rejected messages.
func (v For) Rejections(list []projections.Rejection) List[Rejection] {
	return List[Rejection]{Items: each(list, func(r projections.Rejection) Rejection {
		return Rejection{r.ID, r.At, r.Subject, r.Reason, v.decrypt(r.Body)}
	})}
}

// SourceRef refers to an alert's source, if it has one.
func (v For) SourceRef(id events.SourceID) *Ref {
	if id == "" {
		return nil
	}
	if source := v.State.Resource(events.ResourceID(id)); source != nil {
		return new(v.Resource(source))
	}
	// The read models can be a moment ahead of the reader's state.
	return new(hidden(string(events.KindSource)))
}
