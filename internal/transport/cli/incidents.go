package cli

import (
	"context"
	"fmt"
	"net/http"
	"slices"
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
				return fmt.Sprintf("%s %s (%s) %s", when(u.CreatedAt), u.Status, u.Author.Name, u.Text)
			})})
	}}
	var in commands.NewIncident
	create := alias(command("create TITLE...", "Open an incident, and tell those who follow its services", example,
		func(ctx context.Context, args []string) error {
			in.Title = commands.Given(strings.Join(args, " "))
			return call(ctx, a, http.MethodPost, "/incidents", in, func(i views.Incident) {
				a.say("Opened the incident %s. Give news with: muster incident post %[1]s TEXT", i.Slug)
			})
		}), "open")
	incidentFlags(create, &in.IncidentChanges)
	updateFlags(create, &in.NewUpdate)
	create.Flags().StringVar(&in.Text, "text", "", "its first update")
	listFlag(create, &in.Alerts, "alert", "ID", "an alert behind it")

	var changes commands.IncidentChanges
	update := incidents.update(a, "muster incident update inc-1 --service checkout,search", &changes)
	incidentFlags(update, &changes)
	textFlag(update, &changes.Title, "title", "string", "what people notice")

	var news commands.NewUpdate
	post := command("post INCIDENT [TEXT...]", "Tell its followers what is known",
		`muster incident post inc-1 "A fix is out" --status resolved`,
		func(ctx context.Context, args []string) error {
			news.Text = strings.Join(args[1:], " ")
			return call(ctx, a, http.MethodPost, client.Path("incidents", args[0], "updates"), news,
				func(u views.IncidentUpdate) { a.say("Posted. The incident's status is %s.", u.Status) })
		})
	updateFlags(post, &news)
	list := incidents.list(a, example, []column[views.Incident]{
		{"INCIDENT", func(i views.Incident) string { return i.Slug }},
		{"OPENED", func(i views.Incident) string { return when(i.CreatedAt) }},
		{"STATUS", func(i views.Incident) string { return string(i.Status) }},
		{"SERVICES", func(i views.Incident) string { return names(i.Services...) }},
		{"TITLE", func(i views.Incident) string { return shorten(i.Title, 60) }},
	})
	return group("incident", "incidents", "Keep stakeholders informed", slices.Concat(incidents.ownershipCommands(a), incidents.followerCommands(a),
		a.linkCommands(), []*cobra.Command{create, list, incidents.show(a), update, post, incidents.delete(a)})...)
}

func incidentFlags(cmd *cobra.Command, in *commands.IncidentChanges) {
	optionalFlag(cmd, &in.Slug, "slug", "by default inc- and a number")
	listFlag(cmd, &in.Services, "service", "service", "a service that it affects")
	listFlag(cmd, &in.Owners, "owner", "team", "a team that owns it; at first, by default, those that own its services")
}

func updateFlags(cmd *cobra.Command, in *commands.NewUpdate) {
	cmd.Flags().StringVar((*string)(&in.Status), "status", "", commands.OneOf(events.IncidentStatuses()))
	cmd.Flags().StringVar((*string)(&in.ServiceStatus), "service-status", "",
		"how it affects its services, until it is resolved: "+commands.OneOf(events.ServiceStatuses()))
}

func (a *app) linkCommands() []*cobra.Command {
	change := func(verb, short, method string) *cobra.Command {
		return command(verb+" INCIDENT ALERT", short, "muster incident "+verb+" inc-1 "+sampleID, func(ctx context.Context, args []string) error {
			return call(ctx, a, method, client.Path("incidents", args[0], "alerts", args[1]), nil, a.done("Done: %sed.", verb))
		})
	}
	list, _ := listing[views.Alert]{
		use: "alerts INCIDENT", short: "List the alerts behind it", example: "muster incident alerts inc-1", path: below("incidents", "alerts"),
		empty: "No alerts.", columns: alertColumns,
	}.command(a)
	return []*cobra.Command{list, change("link", "Link an alert to it", http.MethodPut), change("unlink", "Unlink an alert", http.MethodDelete)}
}
