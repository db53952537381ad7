package web

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/routing"
)

const repointPath = "/repoint"

// repointable is false for SLAs and calendars, which are replaced by editing whatever names them.
func repointable(kind events.TargetType) bool {
	return slices.Contains([]events.TargetType{events.TargetTeam, events.TargetUser, events.TargetSchedule, events.TargetPolicy}, kind)
}

func repoint(v pageRequest) (editor, error) {
	kind, to := events.TargetType(v.path("type")), targetPicks()
	if kind == events.TargetPolicy {
		to = picks(events.KindPolicy)
	}
	from := events.Target{Type: kind, ID: v.path("ref")}
	if err := cmp.Or(v.Access.Require(authz.OwnershipWrite), v.requireDeleted(from)); err != nil {
		return editor{}, err
	}
	return editor{
		title: "Re-point the deleted " + string(kind) + " " + routing.Describe(v.State, from).Handle, submit: "Re-point", back: doctorPath,
		intro:  ui.Muted("Every source, policy, SLA, schedule, team and open alert that names it will name this instead."),
		fields: []form.Field{form.One("to", "Point to", to).Required()},
		save: saveWith(v, func(tx *commands.Tx, in commands.Repointing) (outcome, error) {
			done, err := tx.Repoint(kind, v.path("ref"), in)
			if err == nil && done.To.Type != kind && tx.State.SchedulesOf.In(events.Party(from.ID)).Len() > 0 {
				err = commands.InvalidField("to", "a schedule gives turns to this %s, and only another %s can take those", kind, kind)
			}
			changed := ui.Count(done.Sources+done.SLAs+done.Policies+done.Schedules, "resource")
			if done.Teams > 0 {
				changed += ", " + ui.Count(done.Teams, "team")
			}
			return outcome{to: v.behindDialog(), flash: "Re-pointed " + changed + " and " + ui.Count(done.Alerts, "alert") + "."}, err
		}),
	}, nil
}

func (v pageRequest) requireDeleted(target events.Target) error {
	if !repointable(target.Type) || !v.Access.SeesTarget(target) || !v.Target(target).Deleted {
		return commands.Missing("deleted team, user, schedule or policy")
	}
	return nil
}
