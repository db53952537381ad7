package cli

import (
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) incidents() *cobra.Command {
	const example = `muster incident create "Checkout is slow" --service checkout --service-status degraded`
	incidents := kind[views.Incident]{noun: "incident", path: "incidents", argument: "INCIDENT", sample: "inc-1", details: func(i views.Incident) {
		a.printFields(field{"Incident", i.Slug}, field{"ID", string(i.ID)}, field{"Title", i.Title}, field{"Status", string(i.Status)},
			field{"Services", names(i.Services...)}, field{"Owners", owners(i.Ownership)}, field{"Updates", lines(i.Updates, func(_ int, u views.IncidentUpdate) string {
				return fmt.Sprintf("%s %s (%s) %s", formatTime(u.CreatedAt), u.Status, u.Author.Name, u.Text)
			})})
	}}
	var in commands.NewIncident
	create := alias(command("create TITLE...", "Open an incident, and notify the subscribers of its services", example,
		func(ctx context.Context, args []string) error {
			in.Title = commands.Given(strings.Join(args, " "))
			return call(ctx, a, http.MethodPost, "/incidents", in, func(i views.Incident) {
				a.say("Opened the incident %s. Post an update with: muster incident post %[1]s TEXT", i.Slug)
			})
		}), "open")
	incidentFlags(create, &in.IncidentChanges)
	updateFlags(create, &in.NewUpdate)
	create.Flags().StringVar(&in.Text, "text", "", "the text of the first update")
	listFlag(create, &in.Alerts, "alert", "ID", "an alert to link to the incident")

	var changes commands.IncidentChanges
	update := incidents.update(a, "muster incident update inc-1 --service checkout,search", &changes)
	incidentFlags(update, &changes)
	textFlag(update, &changes.Title, "title", "string", "a new title, which says what users experience")

	var newUpdate commands.NewUpdate
	post := command("post INCIDENT [TEXT...]", "Post an update to an incident's subscribers",
		`muster incident post inc-1 "A fix is out" --status resolved`,
		func(ctx context.Context, args []string) error {
			newUpdate.Text = strings.Join(args[1:], " ")
			return call(ctx, a, http.MethodPost, client.Path("incidents", args[0], "updates"), newUpdate,
				func(u views.IncidentUpdate) { a.say("Posted. The incident's status is %s.", u.Status) })
		})
	updateFlags(post, &newUpdate)
	list := incidents.list(a, example, []column[views.Incident]{
		{"INCIDENT", func(i views.Incident) string { return i.Slug }},
		{"OPENED", func(i views.Incident) string { return formatTime(i.CreatedAt) }},
		{"STATUS", func(i views.Incident) string { return string(i.Status) }},
		{"SERVICES", func(i views.Incident) string { return names(i.Services...) }},
		{"TITLE", func(i views.Incident) string { return shorten(i.Title, 60) }},
	})
	cmd := group("incident", "incidents", "Keep stakeholders informed", create, list, incidents.show(a), update, post, incidents.delete(a))
	cmd.AddCommand(incidents.ownershipCommands(a)...)
	cmd.AddCommand(incidents.subscriberCommands(a)...)
	cmd.AddCommand(a.linkCommands()...)
	return cmd
}

func incidentFlags(cmd *cobra.Command, in *commands.IncidentChanges) {
	optionalFlag(cmd, &in.Slug, "slug", "the incident's slug (default: inc- and a number)")
	listFlag(cmd, &in.Services, "service", "service", "an affected service")
	listFlag(cmd, &in.Owners, "owner", "team", "a team that owns the incident (default for a new incident: the owners of its services)")
}

func updateFlags(cmd *cobra.Command, in *commands.NewUpdate) {
	cmd.Flags().StringVar((*string)(&in.Status), "status", "", commands.OneOf(events.IncidentStatuses()))
	cmd.Flags().StringVar((*string)(&in.ServiceStatus), "service-status", "",
		"the status of the affected services until the incident is resolved: "+commands.OneOf(events.ServiceStatuses()))
}

func (a *app) linkCommands() []*cobra.Command {
	change := func(verb, short, method, confirmation string) *cobra.Command {
		return command(verb+" INCIDENT ALERT", short, "muster incident "+verb+" inc-1 "+sampleID, func(ctx context.Context, args []string) error {
			return call(ctx, a, method, client.Path("incidents", args[0], "alerts", args[1]), nil, a.done("%s", confirmation))
		})
	}
	list, _ := listing[views.Alert]{
		use: "alerts INCIDENT", short: "List the alerts that are linked to an incident",
		example: "muster incident alerts inc-1", path: subPath("incidents", "alerts"),
		empty: "No alerts.", columns: alertColumns,
	}.command(a)
	return []*cobra.Command{
		list,
		change("link", "Link an alert to an incident", http.MethodPut, "Linked the alert to the incident."),
		change("unlink", "Unlink an alert from an incident", http.MethodDelete, "Unlinked the alert from the incident."),
	}
}
