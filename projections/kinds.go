package projections

import (
	"iter"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// kinds declares what is a resource. A line here gives a kind its owners, shares and visibility,
// with their routes and commands, and lists it in what a deletion would affect.
var kinds = []Kind{
	declare(events.KindSource, "source", "sources", func(s *State) *Catalog[events.SourceID, Source, *Source] { return &s.Sources }),
	declare(events.KindSLA, "SLA", "slas", func(s *State) *Catalog[events.SLAID, SLA, *SLA] { return &s.SLAs }),
	declare(events.KindCalendar, "calendar", "calendars", func(s *State) *Catalog[events.CalendarID, Calendar, *Calendar] { return &s.Calendars }),
	declare(events.KindPolicy, "policy", "policies", func(s *State) *Catalog[events.PolicyID, Policy, *Policy] { return &s.Policies }),
	declare(events.KindSchedule, "schedule", "schedules", func(s *State) *Catalog[events.ScheduleID, Schedule, *Schedule] { return &s.Schedules }),
	declare(events.KindService, "service", "services", func(s *State) *Catalog[events.ServiceID, Service, *Service] { return &s.Services }),
	declare(events.KindStatusPage, "status page", "status-pages", func(s *State) *Catalog[events.StatusPageID, StatusPage, *StatusPage] { return &s.StatusPages }),
	declare(events.KindIncident, "incident", "incidents", func(s *State) *Catalog[events.IncidentID, Incident, *Incident] { return &s.Incidents }),
	declare(events.KindAutomation, "automation", "automations", func(s *State) *Catalog[events.AutomationID, Automation, *Automation] { return &s.Automations }),
}

// Kind is a kind of resource.
type Kind struct {
	Name events.ResourceKind
	// Noun is for sentences, and Collection for paths.
	Noun, Collection string

	get, find func(*State, string) *Resource
	after     func(*State, string) iter.Seq[*Resource]
}

// Resource is what all kinds of resource have in common.
type Resource struct {
	Kind       *Kind
	ID         events.ResourceID
	Slug, Name string
	Deleted    bool
	CreatedAt  time.Time
	Successor  events.Target

	item referring
}

type referring interface {
	title() string
	targets() [][]events.Target
}

// Targets returns the lists of targets that the resource pages, such as a list for each route.
func (r *Resource) Targets() [][]events.Target { return r.item.targets() }

// ClocksOf returns the SLAs that a source names, or the calendar that an SLA names.
func (s *State) ClocksOf(id events.ResourceID) (references []events.Target) {
	if sla := s.SLAs.Get(events.SLAID(id)); sla != nil {
		return []events.Target{sla.Calendar.Target()}
	}
	if source := s.Sources.Get(events.SourceID(id)); source != nil {
		for _, route := range append([]events.Route{{SLA: source.SLA}}, source.Routes...) {
			references = append(references, route.SLA.Target())
		}
	}
	return references
}

// OtherReferences returns what a resource names beside its targets: its SLAs and calendars, and the teams that get copies.
func (s *State) OtherReferences(id events.ResourceID) []events.Target {
	references := s.ClocksOf(id)
	if source := s.Sources.Get(events.SourceID(id)); source != nil {
		references = union(references, TeamTargets(source.Notify)...)
		for _, route := range source.Routes {
			references = union(references, slices.Concat(route.Calendars(), route.Hold().Calendars(), TeamTargets(route.Notify))...)
		}
	}
	if schedule := s.Schedules.Get(events.ScheduleID(id)); schedule != nil {
		references = union(references, TeamTargets(schedule.Notify)...)
		for _, layer := range schedule.Layers {
			references = union(references, layer.Holidays.Target())
		}
	}
	return without(references, func(target events.Target) bool { return target.ID == "" })
}

// Followed reports whether people can subscribe to resources of this kind.
func (k Kind) Followed() bool {
	return k.Name == events.KindService || k.Name == events.KindStatusPage || k.Name == events.KindIncident
}

// Tie returns what an event needs to join the resource to a team.
func (r *Resource) Tie(team events.TeamID) events.Tie {
	return events.Tie{Kind: r.Kind.Name, Resource: r.ID, Team: team}
}

// resourceItem is a pointer to a resource in its catalog.
type resourceItem[ID ~string, T any] interface {
	Named[ID, T]
	referring
}

func declare[ID ~string, T any, P resourceItem[ID, T]](name events.ResourceKind, noun, collection string, catalog func(*State) *Catalog[ID, T, P]) Kind {
	kind := Kind{Name: name, Noun: noun, Collection: collection}
	describe := func(item P) *Resource {
		if item == nil {
			return nil
		}
		entry := item.entry()
		return &Resource{
			Kind: &kind, ID: events.ResourceID(entry.ID), Slug: item.Handle(), Deleted: entry.Deleted, CreatedAt: entry.CreatedAt,
			Name: item.title(), Successor: entry.Successor, item: item,
		}
	}
	kind.get = func(s *State, id string) *Resource { return describe(catalog(s).Get(ID(id))) }
	kind.find = func(s *State, ref string) *Resource { return describe(catalog(s).Find(ref)) }
	kind.after = func(s *State, slug string) iter.Seq[*Resource] {
		return func(yield func(*Resource) bool) {
			catalog(s).After(slug)(func(item P) bool { return yield(describe(item)) })
		}
	}
	return kind
}

// Kinds lists the kinds of resource.
func Kinds() []Kind { return kinds }

// KindOf returns the kind with this name.
func KindOf(name events.ResourceKind) Kind {
	kind, _ := first(kinds, func(k Kind) bool { return k.Name == name })
	return kind
}

// Find returns the live resource of this kind with the ID or the slug, or nil.
func (k Kind) Find(s *State, ref string) *Resource { return k.find(s, ref) }

// After yields, in order, the live resources of this kind whose slug sorts after the given slug.
func (k Kind) After(s *State, slug string) iter.Seq[*Resource] { return k.after(s, slug) }

// Resource returns the resource with the ID, deleted or not, or nil.
func (s *State) Resource(id events.ResourceID) *Resource {
	for _, kind := range kinds {
		if found := kind.get(s, string(id)); found != nil {
			return found
		}
	}
	return nil
}

// Resources returns the live resources, kind by kind.
func (s *State) Resources() (all []*Resource) {
	for _, kind := range kinds {
		all = slices.AppendSeq(all, kind.after(s, ""))
	}
	return all
}
