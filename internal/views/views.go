// Package views defines the API's responses, and builds them with only what one reader may see.
package views

import (
	"cmp"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// List is one page of a list.
type List[T any] struct {
	Items []T     `json:"items" nullable:"false"`
	Next  *string `json:"next" doc:"The cursor for the next page, or null on the last"`
}

// Ref is a reference to a team, a user or a resource.
type Ref struct {
	Type string `json:"type"`
	// ID is left out when the reader may not know what this is.
	ID          string `json:"id,omitempty"`
	Name        string `json:"name" doc:"#soc, ana, or a placeholder such as Deleted team"`
	Deleted     bool   `json:"deleted"`
	Descendants bool   `json:"descendants,omitempty" doc:"Whether a team stands for those below it too"`
	Next        bool   `json:"next,omitempty" doc:"Whether a schedule stands for whoever is on call next"`
	Member      string `json:"member,omitempty" doc:"The one member of a team whose turn it is"`
}

func (r Ref) String() string {
	switch {
	case r.Member != "":
		return r.Member + " of " + r.Name
	case r.Type == string(events.TargetSchedule) && r.ID != "" && !r.Deleted:
		return "the schedule " + r.Name
	}
	return r.Name
}

// Hidden reports whether the reference is a placeholder for something private.
func (r Ref) Hidden() bool { return r == hidden(r.Type) }

// For builds views with only what one reader may see.
type For struct {
	commands.Lookup
	Vault commands.Vault
	Links links.Links
	// Before is set in a dry run, to the reader's view before the change. A dry run must not reveal
	// anything that the reader could see only after really making the change.
	Before *commands.Lookup
}

// Target describes a target, or gives its placeholder.
func (v For) Target(target events.Target) Ref {
	found := routing.Describe(v.State, target)
	hiddenBefore := v.Before != nil && routing.Describe(v.Before.State, target).Handle != "" && !v.Before.Access.SeesTarget(target)
	if hiddenBefore || !v.Access.SeesTarget(target) {
		return hidden(string(target.Type))
	}
	ref := Ref{Type: string(target.Type), ID: target.ID, Name: found.Name, Deleted: found.Deleted, Descendants: target.Descendants, Next: target.Next}
	if target.Member != "" {
		ref.Member = v.user(target.Member).Name
	}
	return ref
}

func (v For) user(id events.UserID) Ref { return v.Target(id.Target()) }

func hidden(kind string) Ref {
	return Ref{Type: kind, Name: "Private " + cmp.Or(projections.KindOf(events.ResourceKind(kind)).Noun, kind)}
}

func each[T, Out any](items []T, describe func(T) Out) []Out {
	described := make([]Out, len(items))
	for i, item := range items {
		described[i] = describe(item)
	}
	return described
}

func (v For) targets(targets []events.Target) []Ref { return each(targets, v.Target) }

func (v For) optionalTarget(target events.Target) *Ref {
	if target.ID == "" {
		return nil
	}
	return new(v.Target(target))
}

// decrypt returns sealed text in clear. The key was checked at startup, so only corruption could make it fail.
func (v For) decrypt(sealed events.Sealed) string {
	text, _ := v.Vault.Open(sealed)
	return text
}

// Times says when an object was created and last updated.
type Times struct {
	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`
}

func times[ID ~string](entry projections.Entry[ID]) Times {
	return Times{entry.CreatedAt, entry.UpdatedAt}
}

func optionalTime(at time.Time) *time.Time {
	if at.IsZero() {
		return nil
	}
	return &at
}

func optionalDuration(d events.Duration) *events.Duration {
	if d == 0 {
		return nil
	}
	return &d
}

func orEmpty(entries map[string]string) map[string]string {
	if entries == nil {
		return map[string]string{}
	}
	return entries
}

func (v For) teams(teams []events.TeamID) []Ref { return v.targets(projections.TeamTargets(teams)) }

// Hours is a condition on the time.
type Hours struct {
	During  *Ref `json:"during" doc:"A calendar, in whose hours it applies"`
	Outside *Ref `json:"outside" doc:"A calendar, outside whose hours it applies"`
}

func (v For) hours(h events.Hours) Hours {
	return Hours{v.optionalTarget(h.During.Target()), v.optionalTarget(h.Outside.Target())}
}
