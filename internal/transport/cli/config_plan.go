package cli

import (
	"slices"

	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/views"
)

var actionMarks = map[config.Action]string{config.Create: "+", config.Update: "~", config.Delete: "-"}

// showPlan prints what an apply did, or what its dry run says that it would do.
func (a *app) showPlan(result config.Result, run views.DryRun) {
	counts := map[config.Action]int{}
	for _, change := range result.Changes {
		counts[change.Action]++
		a.say("%s %s %s", actionMarks[change.Action], change.Kind, change.Name)
		for _, field := range change.Fields {
			a.say("    %s", field)
		}
	}
	paragraph := func(heading string, lines []string) {
		if len(lines) > 0 {
			a.say("%s", heading)
			for _, line := range lines {
				a.say("  %s", line)
			}
			a.say("")
		}
	}
	if len(result.Changes) > 0 {
		a.say("")
	}
	var unlisted, secrets []string
	for _, change := range result.Unlisted {
		unlisted = append(unlisted, change.Kind+" "+change.Name)
	}
	for _, secret := range result.Secrets {
		secrets = append(secrets, secret.Kind+" "+secret.Name+": "+secret.Value)
	}
	paragraph("Effects on people:", result.Effects)
	otherLosses := slices.DeleteFunc(lossTexts(run.Losses), func(loss string) bool { return slices.Contains(result.Effects, loss) })
	paragraph("What is lost:", otherLosses)
	if len(run.Deliveries) > 0 {
		a.say("Messages that would be sent or cancelled at once:")
		printTable(a, deliveryColumns[1:], run.Deliveries)
		a.say("")
	}
	paragraph("Not in the file, but kept (--prune would delete these):", unlisted)
	paragraph("New keys and signing secrets, shown only now:", secrets)
	created, updated, deleted := counts[config.Create], counts[config.Update], counts[config.Delete]
	switch {
	case len(result.Changes) == 0:
		a.say("No changes.")
	case run.DryRun:
		a.say("Plan: %d to create, %d to update, %d to delete. Nothing was changed.", created, updated, deleted)
	default:
		a.say("Applied: %d created, %d updated, %d deleted.", created, updated, deleted)
	}
}
