package commands

import (
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// target reads one target of a configuration. It must be live and visible, unless it is one of
// those already there: what was read back can be written again, placeholders and all.
func (f *form) target(field, text string, present ...events.Target) events.Target {
	name, ok := routing.ParseName(text)
	if !ok {
		f.reject(field, "%s is not a target; write team:SLUG or user:USERNAME", quote(text))
		return events.Target{}
	}
	target, known := name.Recall(f.State)
	if known && slices.Contains(present, target) && name.Ref == target.ID && f.Access.SeesTarget(target) {
		return target
	}
	if !known || !f.Access.SeesTarget(target) {
		f.fail(missingIn(field, string(name.Type)))
		return events.Target{}
	}
	switch found := routing.Describe(f.State, target); {
	case found.Deleted:
		f.reject(field, "the %s %s has been deleted; name a live one", name.Type, quote(name.Ref))
	case name.Ref != target.ID && !strings.EqualFold(name.Ref, found.Handle):
		f.reject(field, "the %s %s has been renamed; write %s:%s", name.Type, quote(name.Ref), name.Type, found.Handle)
	}
	return target
}

func (f *form) targets(field string, into *[]events.Target, given []string) {
	if given == nil {
		return
	}
	if len(given) > mostTargets {
		f.reject(field, "has %d targets, and the limit is %d; put people in a team", len(given), mostTargets)
		return
	}
	var targets []events.Target
	for i, text := range given {
		if target := f.target(fmt.Sprintf("%s[%d]", field, i), text, *into...); !slices.Contains(targets, target) {
			targets = append(targets, target)
		}
	}
	*into = targets
}

// resourceTargets is like targets, and keeps those that the caller cannot see, and so could not write back.
func (f *form) resourceTargets(field string, into *[]events.Target, given []string) {
	hidden := slices.DeleteFunc(slices.Clone(*into), f.Access.SeesTarget)
	if f.targets(field, into, given); given != nil {
		*into = append(*into, hidden...)
	}
}

// Repointing says where a deleted target's references go.
type Repointing struct {
	To string `json:"to" doc:"A live target" example:"team:soc"`
}

// Repointed says what a re-pointing changed.
type Repointed struct {
	From, To              events.Target
	Sources, SLAs, Alerts int
	Fallback              bool
}

// Repoint replaces every reference to a deleted team or user with a live target. Alerts that are
// still triggered page it, and producers that still name the old slug reach it from now on.
func (tx *Tx) Repoint(kind events.TargetType, ref string, in Repointing) (Repointed, error) {
	from, known := routing.Name{Type: kind, Ref: strings.TrimPrefix(ref, "#")}.Recall(tx.State)
	if !known || !tx.Access.SeesTarget(from) {
		return Repointed{}, Missing(string(kind))
	}
	// It edits every resource that has the reference, private ones too.
	if err := tx.require(authz.OwnershipWrite); err != nil {
		return Repointed{}, err
	}
	if found := routing.Describe(tx.State, from); !found.Deleted {
		return Repointed{}, Refuse(Conflict, "%s has not been deleted; if an earlier %s had this name, give its ID", found.Name, kind)
	}
	f := form{Tx: tx}
	done := Repointed{From: from, To: f.target("to", in.To)}
	if f.err != nil {
		return Repointed{}, f.err
	}
	tx.emit(events.TargetRepointed{From: from, To: done.To})
	tx.repointConfiguration(&done)
	done.Alerts = tx.router.Repoint(from, done.To)
	if done.Fallback {
		tx.router.FallbackChanged()
	}
	return done, nil
}

func (tx *Tx) repointConfiguration(done *Repointed) {
	for _, source := range slices.Collect(tx.State.Sources.After("")) {
		settings, inRoutes := source.SourceSettings, false
		if settings.Routes, inRoutes = repointRoutes(settings.Routes, done); done.replace(&settings.Targets) || inRoutes {
			tx.emit(events.SourceUpdated{Source: source.ID, SourceSettings: settings})
			done.Sources++
		}
	}
	for _, sla := range slices.Collect(tx.State.SLAs.After("")) {
		if settings := sla.SLASettings; done.replace(&settings.EscalateTo) {
			tx.emit(events.SLAUpdated{SLA: sla.ID, SLASettings: settings})
			done.SLAs++
		}
	}
	if settings := tx.State.Account.Settings(); settings.Fallback.ID == done.From.ID {
		settings.Fallback = projections.Repointed(settings.Fallback, done.From, done.To)
		tx.emit(settings)
		done.Fallback = true
	}
}

// replace re-points a list of targets, and reports whether it had the deleted one.
func (done *Repointed) replace(targets *[]events.Target) bool {
	if !slices.ContainsFunc(*targets, func(target events.Target) bool { return target.ID == done.From.ID }) {
		return false
	}
	*targets = projections.Replaced(*targets, done.From, done.To)
	return true
}
