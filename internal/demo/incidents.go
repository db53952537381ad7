package demo

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// addIncidents adds two resolved incidents and an open one.
func (c *script) addIncidents(texts map[string]alertText) {
	const began = 9*day + 4*time.Hour
	failover := c.trigger(began, texts["failover"])
	c.add(began-3*time.Minute, user("priya"), failover.take)
	c.add(began-8*time.Minute, user("priya"), failover.declare("orders-outage", "Orders cannot be placed", "orders-api", commands.NewUpdate{
		Text: "Orders fail with an error. We are looking into it.", ServiceStatus: events.ServiceOutage,
	}))
	c.add(began-25*time.Minute, user("priya"), update("orders-outage", commands.NewUpdate{
		Text: "The primary database lost its storage. We are moving to the standby.", Status: events.IncidentIdentified,
	}))
	c.add(began-47*time.Minute, failover.producer(), failover.clear)
	c.add(began-70*time.Minute, user("ada"), update("orders-outage", commands.NewUpdate{
		Text: "Orders are going through again, and none was lost.", Status: events.IncidentResolved, ServiceStatus: events.ServiceOperational,
	}))

	index := c.trigger(4*day, texts["index"])
	c.add(4*day-6*time.Minute, user("hana"), index.take)
	c.add(4*day-15*time.Minute, user("hana"), index.declare("stale-search", "New products are missing from search", "search", commands.NewUpdate{
		Text: "The search index has stopped updating. We are rebuilding it.", Status: events.IncidentIdentified, ServiceStatus: events.ServiceDegraded,
	}))
	c.add(4*day-95*time.Minute, user("hana"), index.resolve)
	c.add(4*day-100*time.Minute, user("hana"), update("stale-search", commands.NewUpdate{
		Text: "The index is up to date.", Status: events.IncidentResolved, ServiceStatus: events.ServiceOperational,
	}))

	c.addOpenIncident(c.trigger(52*time.Minute, texts["declines"]))
}

func (c *script) addOpenIncident(declines *episode) {
	c.add(49*time.Minute, user("rita"), declines.take)
	c.add(45*time.Minute, user("rita"), declines.note("Only cards that go through the EU acquirer. Wallets and invoices are fine."))
	c.add(43*time.Minute, user("rita"), func(tx *commands.Tx) error {
		return errOnly(tx.AddResponders(declines.alert(tx), commands.Responders{Targets: []string{"user:uma"}}))
	})
	c.add(41*time.Minute, user("uma"), declines.declare("card-payments", "Some card payments are declined", "checkout", commands.NewUpdate{
		Text: "About one card payment in eight is declined in error. We are looking into it.", ServiceStatus: events.ServiceDegraded,
	}))
	c.add(40*time.Minute, user("uma"), func(tx *commands.Tx) error { return errOnly(tx.Subscribe(declines.alert(tx), "sam")) })
	c.add(30*time.Minute, declines.producer(), declines.fire)
	c.add(19*time.Minute, user("uma"), declines.note("The acquirer confirms a fault on their side. Moving half of the traffic to the backup."))
	c.add(17*time.Minute, user("uma"), update("card-payments", commands.NewUpdate{
		Text: "One of our payment providers has a fault. We are moving payments to another.", Status: events.IncidentIdentified,
	}))
}

// declare opens an incident with the alert behind it.
func (e *episode) declare(slug, title, service string, first commands.NewUpdate) commands.Command {
	in := commands.NewIncident{
		IncidentChanges: commands.IncidentChanges{Slug: &slug, Title: commands.Given(title), Services: []string{service}}, NewUpdate: first,
	}
	return func(tx *commands.Tx) error {
		in.Alerts = []events.AlertID{e.id}
		return errOnly(tx.CreateIncident(in, []*projections.Alert{e.alert(tx)}))
	}
}

func update(incident string, in commands.NewUpdate) commands.Command {
	return func(tx *commands.Tx) error { return errOnly(tx.PostUpdate(incident, in)) }
}
