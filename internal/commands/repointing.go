package commands

import (
	"reflect"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Repointing says where a deleted target's references go.
type Repointing struct {
	To string `json:"to" doc:"A live target, or for a policy another policy" example:"team:soc"`
}

// Repointed says what a re-pointing changed.
type Repointed struct {
	From, To                                          events.Target
	Sources, SLAs, Policies, Schedules, Teams, Alerts int
	Fallback                                          bool
}

// Repoint replaces every reference to a deleted team, user, schedule or policy with a live target. Alerts that
// are still triggered page the new target, and so do producers that still name the old slug.
func (tx *Tx) Repoint(kind events.TargetType, ref string, in Repointing) (Repointed, error) {
	from, known := routing.Name{Type: kind, Ref: strings.TrimPrefix(ref, "#")}.Recall(tx.State)
	if !known || !tx.Access.SeesTarget(from) {
		return Repointed{}, Missing(string(kind))
	}
	// Re-pointing edits every resource that has the reference, including private resources.
	if err := tx.require(authz.OwnershipWrite); err != nil {
		return Repointed{}, err
	}
	if found := routing.Describe(tx.State, from); !found.Deleted {
		return Repointed{}, Refuse(Conflict, "%s has not been deleted; if an earlier %s had this name, give its ID", found.Name, kind)
	}
	f := form{Tx: tx}
	done := Repointed{From: from}
	if kind == events.TargetPolicy {
		done.To = f.reference("to", "policy:"+strings.TrimPrefix(in.To, "policy:"))
	} else {
		done.To = f.target("to", in.To)
	}
	if f.err != nil {
		return Repointed{}, f.err
	}
	tx.emit(events.TargetRepointed{From: from, To: done.To})
	tx.repointSources(&done)
	tx.repointEscalations(&done)
	tx.repointSchedules(&done)
	tx.repointTeams(&done)
	done.Alerts = tx.router.Repoint(from, done.To)
	if settings := tx.State.Account.Settings(); settings.Fallback.ID == from.ID {
		settings.Fallback = projections.Repointed(settings.Fallback, from, done.To)
		done.Fallback = true
		tx.emit(settings)
		tx.router.FallbackChanged()
	}
	return done, nil
}

func (tx *Tx) repointSources(done *Repointed) {
	for _, source := range slices.Collect(tx.State.Sources.After("")) {
		settings := source.SourceSettings
		settings.Targets = done.replaced(settings.Targets)
		settings.Policy = replacedID(done, settings.Policy)
		settings.Notify = projections.ReplacedTeams(settings.Notify, done.From, done.To)
		settings.Routes = edited(settings.Routes, func(route *events.Route) {
			route.Targets = done.replaced(route.Targets)
			route.Policy = replacedID(done, route.Policy)
			route.Notify = projections.ReplacedTeams(route.Notify, done.From, done.To)
		})
		if !reflect.DeepEqual(settings, source.SourceSettings) {
			tx.emit(events.SourceUpdated{Source: source.ID, SourceSettings: settings})
			done.Sources++
		}
	}
}

func (tx *Tx) repointEscalations(done *Repointed) {
	for _, sla := range slices.Collect(tx.State.SLAs.After("")) {
		settings := sla.SLASettings
		settings.EscalateTo = done.replaced(settings.EscalateTo)
		settings.Levels = edited(settings.Levels, func(level *events.SLALevel) { level.Targets = done.replaced(level.Targets) })
		if !reflect.DeepEqual(settings, sla.SLASettings) {
			tx.emit(events.SLAUpdated{SLA: sla.ID, SLASettings: settings})
			done.SLAs++
		}
	}
	for _, policy := range slices.Collect(tx.State.Policies.After("")) {
		settings := policy.PolicySettings
		settings.Steps = edited(settings.Steps, func(step *events.Step) { step.Targets = done.replaced(step.Targets) })
		if !reflect.DeepEqual(settings, policy.PolicySettings) {
			tx.emit(events.PolicyUpdated{Policy: policy.ID, PolicySettings: settings})
			done.Policies++
		}
	}
}

// repointSchedules can give a user's turns only to a user, and a team's only to a team.
func (tx *Tx) repointSchedules(done *Repointed) {
	if done.From.Type != done.To.Type {
		return
	}
	for _, schedule := range slices.Collect(tx.State.Schedules.After("")) {
		settings := schedule.ScheduleSettings
		settings.Notify = projections.ReplacedTeams(settings.Notify, done.From, done.To)
		settings.Layers = edited(settings.Layers, func(layer *events.Layer) {
			layer.Team = replacedID(done, layer.Team)
			layer.Users = edited(layer.Users, func(user *events.UserID) { *user = replacedID(done, *user) })
		})
		if !reflect.DeepEqual(settings, schedule.ScheduleSettings) {
			tx.reschedule(schedule.ID, events.ScheduleUpdated{Schedule: schedule.ID, ScheduleSettings: settings})
			done.Schedules++
		}
	}
}

func (tx *Tx) repointTeams(done *Repointed) {
	for _, team := range slices.Collect(tx.State.Teams.After("")) {
		if settings := team.TeamSettings; string(settings.Policy) == done.From.ID {
			settings.Policy = events.PolicyID(done.To.ID)
			tx.emit(events.TeamUpdated{Team: team.ID, TeamSettings: settings})
			done.Teams++
		}
	}
}

func (done *Repointed) replaced(targets []events.Target) []events.Target {
	if !slices.ContainsFunc(targets, func(target events.Target) bool { return target.ID == done.From.ID }) {
		return targets
	}
	return projections.Replaced(targets, done.From, done.To)
}

func replacedID[ID ~string](done *Repointed, id ID) ID {
	if string(id) == done.From.ID {
		return ID(done.To.ID)
	}
	return id
}

// edited returns a changed copy, since the state shares the original.
func edited[T any](list []T, edit func(*T)) []T {
	list = slices.Clone(list)
	for i := range list {
		edit(&list[i])
	}
	return list
}
