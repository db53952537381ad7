package views

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/intake"
	"github.com/muster-oncall/muster/projections"
)

// Source is a producer of alerts.
type Source struct {
	ID                 events.SourceID  `json:"id"`
	Slug               string           `json:"slug"`
	Name               string           `json:"name"`
	Description        string           `json:"description"`
	Targets            []Ref            `json:"targets"`
	SLA                *Ref             `json:"sla"`
	AcknowledgeTimeout *events.Duration `json:"acknowledge_timeout"`
	Subject            string           `json:"subject" doc:"Where its producers publish on NATS"`
	Key                string           `json:"key,omitempty" doc:"Shown once, when the key is made"`
	Ownership
	Times
}

// Source describes a source.
func (v For) Source(s *projections.Source) Source {
	return Source{
		ID: s.ID, Slug: s.Slug, Name: s.Name, Description: s.Description, Targets: v.targets(s.Targets),
		SLA: v.optionalTarget(s.SLA.Target()), AcknowledgeTimeout: optionalDuration(s.AcknowledgeTimeout),
		Subject: intake.Subject(v.State.Account.Slug, s.Slug), Ownership: v.Ownership(events.ResourceID(s.ID)), Times: times(s.Entry),
	}
}

func (v For) sourceRef(id events.SourceID) *Ref {
	if id == "" {
		return nil
	}
	if source := v.State.Resource(events.ResourceID(id)); source != nil {
		return new(v.Resource(source))
	}
	// The read models can be a moment ahead of the reader's state.
	return new(hidden(string(events.KindSource)))
}

// SLA gives alerts their deadlines.
type SLA struct {
	ID                events.SLAID     `json:"id"`
	Slug              string           `json:"slug"`
	Name              string           `json:"name"`
	AcknowledgeWithin *events.Duration `json:"acknowledge_within"`
	ResolveWithin     *events.Duration `json:"resolve_within"`
	EscalateTo        []Ref            `json:"escalate_to"`
	Ownership
	Times
}

// SLA describes an SLA.
func (v For) SLA(s *projections.SLA) SLA {
	return SLA{
		ID: s.ID, Slug: s.Slug, Name: s.Name, EscalateTo: v.targets(s.EscalateTo), Times: times(s.Entry),
		Ownership:         v.Ownership(events.ResourceID(s.ID)),
		AcknowledgeWithin: optionalDuration(s.AcknowledgeWithin), ResolveWithin: optionalDuration(s.ResolveWithin),
	}
}

// Repointed says what a re-pointing changed.
type Repointed struct {
	From     Ref  `json:"from"`
	To       Ref  `json:"to"`
	Sources  int  `json:"sources"`
	SLAs     int  `json:"slas"`
	Alerts   int  `json:"alerts" doc:"Open alerts"`
	Fallback bool `json:"fallback" doc:"Whether the account's fallback was re-pointed"`
}

// Repointed describes a re-pointing.
func (v For) Repointed(r commands.Repointed) Repointed {
	return Repointed{From: v.Target(r.From), To: v.Target(r.To), Sources: r.Sources, SLAs: r.SLAs, Alerts: r.Alerts, Fallback: r.Fallback}
}
