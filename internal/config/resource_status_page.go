package config

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// StatusPage shows the status of a list of services.
type StatusPage struct {
	Named
	commands.StatusPageFields
	Shared
}

var statusPages = resourceSection[StatusPage, commands.StatusPageFields]{
	section: section[StatusPage, commands.StatusPageFields]{
		kind:   resourceKind(events.KindStatusPage, (*commands.Tx).DeleteStatusPage),
		list:   func(d *Document) *[]StatusPage { return &d.StatusPages },
		fields: func(in StatusPage) commands.StatusPageFields { return in.StatusPageFields },
		export: (*exporter).statusPage,
		update: func(tx *commands.Tx, id string, slug *string, fields commands.StatusPageFields) error {
			return errorOf(tx.UpdateStatusPage(id, commands.StatusPageChanges{Slug: slug, StatusPageFields: fields}))
		},
	},
	owners: func(fields *commands.StatusPageFields) *[]string { return &fields.Owners },
	create: func(a *applier, slug string, fields commands.StatusPageFields) error {
		return errorOf(a.tx.CreateStatusPage(commands.NewStatusPage{Slug: slug, StatusPageFields: fields}))
	},
}

func (p StatusPage) references() references {
	r := p.teamReferences(p.Owners)
	r.list(services.kind, "services", p.Services)
	return r
}

func (e *exporter) statusPage(id string) StatusPage {
	p := e.state.StatusPages.Get(events.StatusPageID(id))
	return StatusPage{Named{Slug: p.Slug}, commands.StatusPageFields{
		Name: text(unless(p.Name, p.Slug)), Owners: e.owners(id), Description: text(p.Description), Public: optional(p.Public),
		Services: texts(p.Services, func(id events.ServiceID) string {
			return e.name(events.Target{Type: services.target, ID: string(id)})
		}),
	}, e.shared(id)}
}
