package views

import (
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

const maxLosses = 200

// LossKind is what a change takes away.
type LossKind string

const (
	lostPrivacy LossKind = "privacy"
	lostPage    LossKind = "page"
	lostOwner   LossKind = "owner"
	lostRight   LossKind = "right"
)

// Loss is one thing that a change takes away. The user is asked to confirm such a change.
type Loss struct {
	Kind LossKind `json:"kind" doc:"privacy, page, owner or right"`
	Text string   `json:"text"`
}

// lossFinder compares the states before and after a change. It names only what the reader could see before.
type lossFinder struct {
	before, after For
	server        routing.Settings
	found         []Loss
	seen          map[string]bool
}

// Losses lists what the events of a command that has just run on the reader's state take away. Before must be set.
func (v For) Losses(emitted []events.Event, server routing.Settings) []Loss {
	f := &lossFinder{before: For{Lookup: *v.Before, Vault: v.Vault}, after: v, server: server, found: []Loss{}, seen: map[string]bool{}}
	configured := false
	for _, e := range emitted {
		if f.check(e.Data) {
			configured = true
		}
	}
	if configured {
		f.checkDeadEnds()
	}
	f.checkSilenced(emitted)
	if slices.ContainsFunc(emitted, movesShifts) {
		for _, sentence := range v.NewDoubleDuties() {
			f.add(lostPage, "%s", sentence)
		}
	}
	for _, change := range v.onCallChanges(f.before, emitted) {
		if change.From != nil {
			f.add(lostPage, "%s", change)
		}
	}
	order := []LossKind{lostPrivacy, lostPage, lostOwner, lostRight}
	slices.SortStableFunc(f.found, func(a, b Loss) int { return slices.Index(order, a.Kind) - slices.Index(order, b.Kind) })
	if more := len(f.found) - maxLosses; more > 0 {
		return append(f.found[:maxLosses], Loss{f.found[maxLosses].Kind, fmt.Sprintf("and %d more", more)})
	}
	return f.found
}

// movesShifts reports whether an event can change who is on call for a policy's steps.
func movesShifts(e events.Event) bool {
	switch e.Data.(type) {
	case events.PolicyCreated, events.PolicyUpdated, events.ScheduleUpdated, events.RosterChanged, events.CalendarUpdated,
		events.OverrideCreated, events.OverrideUpdated, events.OverrideDeleted, events.AbsenceCreated, events.AbsenceUpdated, events.AbsenceDeleted:
		return true
	}
	return false
}

// check finds one event's losses, and reports whether that type of event can cause any. Several checks can apply to one event.
func (f *lossFinder) check(payload events.Payload) (known bool) {
	applied := []bool{
		f.checkDeletion(payload), f.checkPeople(payload), f.checkRouting(payload),
		f.checkOwnership(payload), f.checkRights(payload), f.checkPrivacy(payload),
	}
	return slices.Contains(applied, true)
}

// add adds a loss, unless its sentence is a duplicate or names something hidden.
func (f *lossFinder) add(kind LossKind, format string, args ...any) {
	if slices.ContainsFunc(args, func(arg any) bool { return arg == hiddenName }) {
		return
	}
	if text := fmt.Sprintf(format, args...); !f.seen[text] {
		f.seen[text] = true
		f.found = append(f.found, Loss{kind, text})
	}
}

// lossName is a name for a sentence, or hiddenName.
type lossName string

const hiddenName lossName = ""

// name returns a target's name before the change, or after it if the change creates the target.
func (f *lossFinder) name(target events.Target) lossName {
	reader := f.before
	if routing.Describe(reader.State, target).Handle == "" {
		reader = f.after
	}
	ref := reader.Target(target)
	switch {
	case ref.ID == "" || ref.Deleted:
		return hiddenName
	case target.Type == events.TargetUser:
		return lossName(reader.Person(events.UserID(target.ID)).Username)
	case target.Type == events.TargetTeam:
		return lossName(ref.Name)
	}
	return f.resource(events.ResourceID(target.ID))
}

func (f *lossFinder) user(id events.UserID) lossName { return f.name(id.Target()) }
func (f *lossFinder) team(id events.TeamID) lossName { return f.name(id.Target()) }

// resource returns a resource's name. A resource that the change creates has nothing to lose, so it gets hiddenName.
func (f *lossFinder) resource(id events.ResourceID) lossName {
	found := f.before.State.Resource(id)
	if found == nil || found.Deleted || !f.before.Access.SeesResource(id) {
		return hiddenName
	}
	return lossName("the " + found.Kind.Noun + " " + found.Slug)
}

func (f *lossFinder) checkDeletion(payload events.Payload) bool {
	deleted := func(id string) { f.add(lostPage, "%s is deleted", f.resource(events.ResourceID(id))) }
	switch data := payload.(type) {
	case events.UserDeleted:
		f.add(lostPage, "%s is deleted, and is paged for nothing", f.user(data.User))
	case events.TeamDeleted:
		f.add(lostPage, "%s is deleted, and alerts for it no longer reach its members", f.team(data.Team))
	case events.SourceDeleted:
		f.add(lostPage, "%s is deleted, and its alerts are refused", f.resource(events.ResourceID(data.Source)))
	case events.PolicyDeleted:
		deleted(string(data.Policy))
	case events.ScheduleDeleted:
		deleted(string(data.Schedule))
	case events.SLADeleted:
		deleted(string(data.SLA))
	case events.CalendarDeleted:
		deleted(string(data.Calendar))
	case events.AutomationDeleted:
		deleted(string(data.Automation))
	case events.IncidentDeleted:
		deleted(string(data.Incident))
	case events.StatusPageDeleted:
		deleted(string(data.Page))
		f.checkStatusPage(data.Page)
	case events.ServiceDeleted:
		deleted(string(data.Service))
		for _, page := range f.before.State.Around(events.ResourceID(data.Service)) {
			f.add(lostPage, "%s no longer shows %s", f.resource(page), f.resource(events.ResourceID(data.Service)))
		}
	default:
		return false
	}
	return true
}

// missing returns the items of before that are not in after.
func missing[T comparable](before, after []T) []T {
	return slices.DeleteFunc(slices.Clone(before), func(item T) bool { return slices.Contains(after, item) })
}
