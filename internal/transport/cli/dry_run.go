package cli

import (
	"cmp"

	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) showDryRun(run views.DryRun) {
	a.say("Dry run: nothing was changed.")
	counts := map[string]int{}
	var types []string
	for _, e := range run.Events {
		counts[string(e.Type)]++
		if counts[string(e.Type)] == 1 {
			types = append(types, string(e.Type))
		}
	}
	for _, typ := range types {
		a.say("  %d × %s", counts[typ], typ)
	}
	for _, change := range run.RoleChanges {
		a.say("%s would go from %s to %s in %s.", change.Username, change.From, change.To, change.Team.Name)
	}
	a.showConsequences(run)
	a.showImpact(run.Impact)
	if len(run.Deliveries) > 0 {
		printTable(a, deliveryColumns[1:], run.Deliveries)
	}
}

func (a *app) showImpact(impact *views.Impact) {
	if impact == nil {
		return
	}
	lines := func(refs []views.Ref) (text string) {
		for _, ref := range refs {
			text += ref.Type + " " + ref.Name + "\n"
		}
		return text
	}
	var unroutable string
	references := lines(impact.References)
	for _, alert := range impact.Unroutable {
		unroutable += sanitize(shorten(alert.Summary, 60)) + "\n"
	}
	if impact.OpenAlerts > 0 {
		references += count(impact.OpenAlerts, "open alert")
	}
	a.printFields(field{"Referenced by", cmp.Or(references, "nothing")}, field{"Alerts left with nobody", unroutable})
}
