package config

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	maxEffects = 500
	// Past this many, the people to whom the same thing happens share a sentence.
	maxSentencesEach = 5
)

type people map[events.UserID]bool

// snapshot is the account before or after an apply.
type snapshot struct {
	state *projections.State
	sees  func(events.Target) bool
	paged map[events.Target]people
}

// forecast describes the difference between two snapshots.
type forecast struct {
	before, after snapshot
	// moved caches whether a target now reaches other people, so that unaffected sources are skipped.
	moved     map[events.Target]bool
	sentences []string
}

func (a *applier) effects() []string {
	f := forecast{
		before: snapshot{a.before.State, a.sees, map[events.Target]people{}}, after: snapshot{a.tx.State, a.sees, map[events.Target]people{}},
		moved: map[events.Target]bool{}, sentences: []string{},
	}
	reader := views.For{Lookup: a.tx.Lookup, Before: &a.before}
	for target, slug := range f.all(a.before.Access, teamKind) {
		f.paging("#"+slug, f.before.pagedFor(target), f.after.pagedFor(target))
	}
	for target, slug := range f.all(a.before.Access, schedules.kind) {
		f.schedule(target, slug)
	}
	for target, slug := range f.all(a.before.Access, sources.kind) {
		f.source(events.SourceID(target.ID), slug)
		f.sentences = append(f.sentences, reader.NewWaits(events.SourceID(target.ID))...)
	}
	if schedules.readable(a.before.Access) == nil {
		f.sentences = append(f.sentences, reader.NewDoubleDuties()...)
	}
	f.paging("alerts that reach nobody else", f.before.people(f.before.state.Account.Fallback), f.after.people(f.after.state.Account.Fallback))
	for _, it := range a.items[userKind] {
		if _, err := a.before.ManagedUser(it.id); err == nil {
			f.reach(a.tx.Env().Routing, events.UserID(it.id))
		}
	}
	if owner := a.tx.State.Account.Owner; owner != a.before.State.Account.Owner {
		f.say("%s becomes the owner of the account", f.name(owner))
	}
	if more := len(f.sentences) - maxEffects; more > 0 {
		return append(f.sentences[:maxEffects], fmt.Sprintf("and %d more", more))
	}
	return f.sentences
}

// all yields what the caller may see of a kind, at either moment.
func (f *forecast) all(access authz.Access, k *kind) iter.Seq2[events.Target, string] {
	return func(yield func(events.Target, string) bool) {
		if k.readable(access) != nil {
			return
		}
		for _, m := range []snapshot{f.after, f.before} {
			for id, slug := range k.live(m.state) {
				target := events.Target{Type: k.target, ID: id}
				yieldedAlready := m.state != f.after.state && k.find(f.after.state, id) != ""
				if yieldedAlready || !m.sees(target) {
					continue
				}
				if !yield(target, slug) {
					return
				}
			}
		}
	}
}

// candidates are those whom a target leads to. A schedule leads to all who take turns, so that a hand-over changes nothing here.
func (m snapshot) candidates(target events.Target) (users []events.UserID) {
	if target.ID == "" || !m.sees(target) || routing.Describe(m.state, target).Deleted {
		return nil
	}
	if schedule := m.state.Schedules.Get(events.ScheduleID(target.ID)); schedule != nil {
		for i, layer := range schedule.Layers {
			users = append(users, layer.Users...)
			if layer.Team != "" && m.sees(layer.Team.Target()) {
				users = append(users, schedule.Rosters[i].Users...)
			}
		}
		return users
	}
	if target.Descendants {
		for _, team := range m.state.Subtree(events.TeamID(target.ID)) {
			users = append(users, m.candidates(team.Target())...)
		}
		return users
	}
	return each(routing.Holders(m.state, target), func(holder events.Holder) events.UserID { return holder.User })
}

// add adds those who would be paged through a target, which takes the right to see the alert.
func (m snapshot) add(to people, target events.Target, source events.SourceID) {
	for _, user := range m.candidates(target) {
		alert := projections.Alert{Identity: events.Identity{Source: source}, Targets: []events.Target{target}}
		if target.Type == events.TargetSchedule {
			alert.Targets[0] = user.Target()
		}
		if !to[user] && m.state.Users.Live(user) != nil && authz.Of(m.state, user).SeesAlert(&alert) {
			to[user] = true
		}
	}
}

func (m snapshot) people(target events.Target) people {
	if m.paged[target] == nil {
		m.paged[target] = people{}
		m.add(m.paged[target], target, "")
	}
	return m.paged[target]
}

// pagedFor returns everyone whom an alert for a team can page, through its policy if it has one.
func (m snapshot) pagedFor(team events.Target) people {
	paged := people{}
	for _, target := range m.follow([]events.Target{team}, nil) {
		maps.Copy(paged, m.people(target))
	}
	return paged
}

// targetsOf lists all that a source's routes, policies and SLAs can page.
func (m snapshot) targetsOf(id events.SourceID) (targets []events.Target) {
	source := m.state.Sources.Live(id)
	if source == nil {
		return nil
	}
	return m.follow(slices.Concat(m.state.Resource(events.ResourceID(id)).Targets()...), m.state.ClocksOf(events.ResourceID(id)))
}

// follow lists all that can be paged for an alert with these targets, policies and SLAs.
func (m snapshot) follow(aimed, slas []events.Target) (targets []events.Target) {
	queue, teamPolicies := routing.WithoutTeamPolicies(m.state, aimed)
	queue = slices.Concat(queue, each(teamPolicies, events.PolicyID.Target), slas)
	for i, met := 0, map[events.Target]bool{}; i < len(queue); i++ {
		target := queue[i]
		if target.ID == "" || met[target] {
			continue
		}
		met[target] = true
		if target.Type != events.TargetPolicy && target.Type != events.TargetSLA {
			targets = append(targets, target)
		} else if resource := m.state.Resource(events.ResourceID(target.ID)); !resource.Deleted && m.sees(target) {
			queue = append(queue, slices.Concat(resource.Targets()...)...)
		}
	}
	return targets
}

func (f *forecast) source(id events.SourceID, slug string) {
	was, is := f.before.targetsOf(id), f.after.targetsOf(id)
	if slices.Equal(was, is) && !slices.ContainsFunc(is, f.hasMoved) {
		return
	}
	before, after := people{}, people{}
	for _, target := range was {
		f.before.add(before, target, id)
	}
	for _, target := range is {
		f.after.add(after, target, id)
	}
	f.paging("alerts from "+slug, before, after)
}

func (f *forecast) hasMoved(target events.Target) bool {
	moved, known := f.moved[target]
	if !known {
		moved = !maps.Equal(f.before.people(target), f.after.people(target))
		f.moved[target] = moved
	}
	return moved
}

func (f *forecast) paging(what string, before, after people) {
	f.describeDifference(before, after, "stops being paged for "+what, "stop being paged for "+what)
	f.describeDifference(after, before, "starts being paged for "+what, "start being paged for "+what)
}

func (f *forecast) schedule(target events.Target, slug string) {
	before, after := f.before.people(target), f.after.people(target)
	f.describeDifference(before, after, "leaves the rotation of "+slug, "leave the rotation of "+slug)
	f.describeDifference(after, before, "joins the rotation of "+slug, "join the rotation of "+slug)
	person := func(user events.UserID) *views.Person {
		if user == "" {
			return nil
		}
		return &views.Person{Username: f.name(user)}
	}
	for _, pair := range routing.Takeovers(f.before.state, f.after.state, events.ScheduleID(target.ID)) {
		f.say("%s", views.OnCallChange{Schedule: views.Ref{Name: slug}, From: person(pair.From), To: person(pair.To)})
	}
}

func (f *forecast) reach(server routing.Settings, user events.UserID) {
	reached := func(m snapshot) bool {
		return server.WhyUnreachable(m.state, events.Holder{User: user}, events.SeverityCritical) == ""
	}
	if reached(f.before) && !reached(f.after) {
		f.say("%s can no longer be reached for a critical alert", f.name(user))
	}
}

// describeDifference adds sentences about the people who are in group and not in without.
func (f *forecast) describeDifference(group, without people, ofOne, ofMany string) {
	var names []string
	for user := range group {
		if !without[user] && f.after.sees(user.Target()) {
			names = append(names, f.name(user))
		}
	}
	slices.Sort(names)
	if len(names) > maxSentencesEach {
		const named = 3
		f.say("%s and %d others %s", strings.Join(names[:named], ", "), len(names)-named, ofMany)
		return
	}
	for _, name := range names {
		f.say("%s %s", name, ofOne)
	}
}

func (f *forecast) name(user events.UserID) string {
	if !f.after.sees(user.Target()) {
		return "a private user"
	}
	return routing.Describe(f.after.state, user.Target()).Handle
}

func (f *forecast) say(format string, args ...any) {
	f.sentences = append(f.sentences, fmt.Sprintf(format, args...))
}
