package config

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// Service is something whose status stakeholders follow.
type Service struct {
	Named
	commands.ServiceFields
	Shared
}

var services = resourceSection[Service, commands.ServiceFields]{
	section: section[Service, commands.ServiceFields]{
		kind:   resourceKind(events.KindService, (*commands.Tx).DeleteService),
		list:   func(d *Document) *[]Service { return &d.Services },
		fields: func(in Service) commands.ServiceFields { return in.ServiceFields },
		export: (*exporter).service,
		update: func(tx *commands.Tx, id string, slug *string, fields commands.ServiceFields) error {
			return errorOf(tx.UpdateService(id, commands.ServiceChanges{Slug: slug, ServiceFields: fields}))
		},
	},
	owners: func(fields *commands.ServiceFields) *[]string { return &fields.Owners },
	create: func(a *applier, slug string, fields commands.ServiceFields) error {
		return errorOf(a.tx.CreateService(commands.NewService{Slug: slug, ServiceFields: fields}))
	},
}

func (s Service) references() references { return s.teamReferences(s.Owners) }

func (e *exporter) service(id string) Service {
	s := e.state.Services.Get(events.ServiceID(id))
	return Service{Named{Slug: s.Slug}, commands.ServiceFields{
		Name: text(unless(s.Name, s.Slug)), Owners: e.owners(id), Description: text(s.Description), Status: s.Status,
	}, e.shared(id)}
}
