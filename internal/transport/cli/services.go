package cli

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) services() *cobra.Command {
	services := kind[views.Service]{noun: "service", path: "services", argument: "SERVICE", sample: "checkout", details: func(s views.Service) {
		a.printFields(field{"Service", s.Slug}, field{"ID", string(s.ID)}, field{"Name", s.Name}, field{"Description", s.Description},
			field{"Status", string(s.Status)}, field{"Owners", owners(s.Ownership)})
	}}
	return group("service", "services", "Manage the services that stakeholders follow", append(services.subscriberCommands(a),
		resourceCommands(a, services, resourceHelp[views.Service]{
			create: "--name Checkout", update: "--status degraded",
			next: func(s views.Service) string { return "Follow it with: muster service subscribe " + s.Slug },
			columns: []column[views.Service]{
				{"SERVICE", func(s views.Service) string { return s.Slug }},
				{"STATUS", func(s views.Service) string { return string(s.Status) }},
				{"OWNERS", func(s views.Service) string { return owners(s.Ownership) }},
			},
		}, func(cmd *cobra.Command, in *commands.ServiceChanges) **string {
			commonFlags(cmd, &in.Name, &in.Owners)
			textFlag(cmd, &in.Description, "description", "string", "what the service does")
			cmd.Flags().StringVar((*string)(&in.Status), "status", "", commands.OneOf(events.ServiceStatuses()))
			return &in.Slug
		})...)...)
}

func (a *app) statusPages() *cobra.Command {
	pages := kind[views.StatusPage]{noun: "status page", path: "status-pages", argument: "PAGE", sample: "shop", details: func(p views.StatusPage) {
		a.printFields(field{"Status page", p.Slug}, field{"ID", string(p.ID)}, field{"Name", p.Name}, field{"Description", p.Description},
			field{"Services", names(p.Services...)}, field{"Public at", p.URL}, field{"Warning", p.Warning}, field{"Owners", owners(p.Ownership)})
	}}
	read := command("read PAGE", "Show what a status page says", "muster status-page read shop", func(ctx context.Context, args []string) error {
		return call(ctx, a, http.MethodGet, client.Path("status-pages", args[0], "status"), nil, func(s views.Status) {
			a.printFields(field{"Status", string(s.Status)},
				field{"Services", lines(s.Services, func(_ int, service views.ServiceStatus) string { return service.Name + ": " + string(service.Status) })},
				field{"Incidents", lines(s.Incidents, func(_ int, incident views.IncidentStatus) string {
					return incident.Title + ": " + string(incident.Status)
				})})
		})
	})
	return group("status-page", "status-pages", "Manage the pages that list services", slices.Concat(pages.subscriberCommands(a), []*cobra.Command{read},
		resourceCommands(a, pages, resourceHelp[views.StatusPage]{
			create: "--service checkout --public", update: "--public=false",
			next: func(p views.StatusPage) string {
				if p.Warning != "" {
					a.warn(p.Warning)
				}
				return cmp.Or(p.URL, "Read it with: muster status-page read "+p.Slug)
			},
			columns: []column[views.StatusPage]{
				{"PAGE", func(p views.StatusPage) string { return p.Slug }},
				{"SERVICES", func(p views.StatusPage) string { return names(p.Services...) }},
				{"PUBLIC AT", func(p views.StatusPage) string { return p.URL }},
				{"OWNERS", func(p views.StatusPage) string { return owners(p.Ownership) }},
			},
		}, func(cmd *cobra.Command, in *commands.StatusPageChanges) **string {
			commonFlags(cmd, &in.Name, &in.Owners)
			textFlag(cmd, &in.Description, "description", "string", "text to show under the page's name")
			listFlag(cmd, &in.Services, "service", "service", "a service to list on the page")
			switchFlag(cmd, &in.Public, "public", "let anyone read the page without signing in")
			return &in.Slug
		}))...)
}

func (k kind[T]) subscriberCommands(a *app) []*cobra.Command {
	change := func(verb, short, method, confirmation string) *cobra.Command {
		return command(verb+" "+k.argument+" [WHO]", short, fmt.Sprintf("muster %s %s %s team:support", k.command(), verb, k.sample),
			func(ctx context.Context, args []string) error {
				path := client.Path(k.path, args[0], "subscribers", argOr(args, 1, commands.Self))
				return call(ctx, a, method, path, nil, a.done("%s", confirmation))
			})
	}
	list, _ := listing[views.Ref]{
		use: "subscribers " + k.argument, short: "List the subscribers of " + k.withArticle(),
		example: fmt.Sprintf("muster %s subscribers %s", k.command(), k.sample),
		path:    subPath(k.path, "subscribers"), empty: "No subscribers.", columns: []column[views.Ref]{{"WHO", func(ref views.Ref) string { return ref.Name }}},
	}.command(a)
	return []*cobra.Command{
		list,
		change("subscribe", "Subscribe yourself, a user or a team to the updates of "+k.withArticle(), http.MethodPut, "Subscribed."),
		change("unsubscribe", "Unsubscribe yourself, a user or a team from "+k.withArticle(), http.MethodDelete, "Unsubscribed."),
	}
}
