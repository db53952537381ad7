package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) showDryRun(run views.DryRun) {
	a.say("Dry run: nothing was changed.")
	counts := map[string]int{}
	var types []string
	for _, e := range run.Events {
		if counts[string(e.Type)]++; counts[string(e.Type)] == 1 {
			types = append(types, string(e.Type))
		}
	}
	for _, typ := range types {
		a.say("  %d × %s", counts[typ], typ)
	}
	for _, change := range run.RoleChanges {
		a.say("%s would go from %s to %s in %s.", change.Username, change.From, change.To, change.Team.Name)
	}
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
	nobody, references := lines(impact.ReachNobody), lines(impact.References)
	for _, alert := range impact.Unroutable {
		nobody += "alert " + plain(shorten(alert.Summary, 60)) + "\n"
	}
	if impact.OpenAlerts > 0 {
		references += count(impact.OpenAlerts, "open alert")
	}
	a.printFields(field{"Pointing there", cmp.Or(references, "nothing")}, field{"Would then reach nobody", cmp.Or(nobody, "nothing")},
		field{"Would lose an owner", lines(impact.Owned)})
}

// deletion is a request that shows its impact and asks before it is made.
type deletion struct {
	method, path string
	body         any
	what, done   string
}

func (a *app) deleteCommand(use, short, example string, describe func(args []string) deletion) *cobra.Command {
	var yes bool
	cmd := command(use, short, example, func(ctx context.Context, args []string) error {
		d := describe(args)
		if !yes && !a.dryRun {
			if err := a.confirm(ctx, d); err != nil {
				return err
			}
		}
		return call(ctx, a, d.method, d.path, d.body, a.done("Deleted %s.%s", d.what, d.done))
	})
	cmd.Flags().BoolVarP(&yes, "yes", "y", false, "do not ask")
	return cmd
}

func (a *app) confirm(ctx context.Context, d deletion) error {
	c, err := a.client()
	if err != nil {
		return err
	}
	run, err := client.Call[views.DryRun](ctx, c, d.method, d.path+"?dry_run=true", d.body)
	if err != nil {
		return err
	}
	// The question goes where it cannot mix with --json.
	(&app{out: a.errOut}).showImpact(run.Impact)
	fmt.Fprintf(a.errOut, "Delete %s? [y/N] ", plain(d.what))
	answers := make(chan string, 1)
	go func() {
		answer, _ := bufio.NewReader(a.in).ReadString('\n') // No answer is no.
		answers <- strings.ToLower(strings.TrimSpace(answer))
	}()
	select {
	case answer := <-answers:
		if answer == "y" || answer == "yes" {
			return nil
		}
	case <-ctx.Done():
	}
	return errors.New("nothing was deleted; answer y, or give --yes to skip the question")
}
