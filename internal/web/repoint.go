package web

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/web/form"
	"github.com/muster-oncall/muster/internal/web/ui"
)

const repointPath = "/repoint"

func repoint(v visit) (editor, error) {
	kind, to := events.TargetType(v.path("type")), targetPicks()
	if kind == events.TargetPolicy {
		to = picks(events.KindPolicy)
	}
	return editor{
		title: "Re-point a deleted " + string(kind), submit: "Re-point", back: doctorPath,
		intro:  ui.Muted("Every source, policy, SLA, schedule and open alert that names it will name this instead."),
		fields: []form.Field{form.One("to", "Point to", to).Required()},
		save: saves(v, func(tx *commands.Tx, in commands.Repointing) (outcome, error) {
			done, err := tx.Repoint(kind, v.path("ref"), in)
			changed := done.Sources + done.SLAs + done.Policies + done.Schedules
			return outcome{to: v.behindDialog(), flash: "Re-pointed " + ui.Count(changed, "resource") + " and " + ui.Count(done.Alerts, "alert") + "."}, err
		}),
	}, cmp.Or(v.Access.Require(authz.OwnershipWrite), v.requireDeleted(events.Target{Type: kind, ID: v.path("ref")}))
}

func (v visit) requireDeleted(target events.Target) error {
	if !slices.Contains(events.TargetTypes(), target.Type) || !v.Access.SeesTarget(target) || !v.Target(target).Deleted {
		return commands.Missing("deleted team, user, schedule or policy")
	}
	return nil
}
