package web

import (
	"cmp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func (v pageRequest) dryRun(command commands.Command) (views.DryRun, error) {
	return v.RunDry(v.caller, func(tx *commands.Tx, _ views.For) ([]byte, error) { return nil, command(tx) })
}

// impact lists what refers to something that is about to be deleted.
func (v pageRequest) impact(impact *views.Impact) ui.Node {
	if impact == nil {
		return nil
	}
	if len(impact.References)+impact.OpenAlerts == 0 {
		return ui.Muted("Nothing that you can see refers to it.")
	}
	listed := func(refs []views.Ref) ui.Node {
		return ui.If(len(refs) > 0, ui.Lines(ui.Each(refs, func(ref views.Ref) ui.Node {
			return ui.Inline(ui.Muted(cmp.Or(projections.KindOf(events.ResourceKind(ref.Type)).Noun, ref.Type)), ui.To(ref.Name, pathOf(ref)))
		})...))
	}
	stranded := ui.Each(impact.Unroutable, func(a views.AlertRef) ui.Node { return ui.To(a.Summary, below(alertsPath, a.ID)) })
	return ui.Facts(
		fact("Referenced by", listed(impact.References)), fact("Open alerts", ui.If(impact.OpenAlerts > 0, ui.Text(ui.Number(impact.OpenAlerts)))),
		fact("Alerts left with nobody", ui.If(len(stranded) > 0, ui.Lines(stranded...))),
	)
}
