package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

func (a *applier) putResources() {
	tx := a.tx
	for it, c := range calendars.all(a) {
		putResource(a, calendars, it, &c, &c.Owners, c.Shared, func() error {
			return failure(tx.CreateCalendar(commands.NewCalendar{Slug: it.slug, CalendarFields: c.CalendarFields}))
		})
	}
	for it, s := range schedules.all(a) {
		a.putSchedule(it, s)
	}
	// As early as it can be, so that what a later change leaves with nobody goes to the new one.
	a.putFallback()
	for it, p := range policies.all(a) {
		putResource(a, policies, it, &p, &p.Owners, p.Shared, func() error {
			return failure(tx.CreatePolicy(commands.NewPolicy{Slug: it.slug, PolicyFields: p.PolicyFields}))
		})
	}
	for it, s := range slas.all(a) {
		putResource(a, slas, it, &s, &s.Owners, s.Shared, func() error { return failure(tx.CreateSLA(commands.NewSLA{Slug: it.slug, SLAFields: s.SLAFields})) })
	}
	for it, s := range sources.all(a) {
		putResource(a, sources, it, &s, &s.Owners, s.Shared, func() error {
			_, key, err := tx.CreateSource(commands.NewSource{Slug: it.slug, SourceFields: s.SourceFields})
			if err == nil && key != "" {
				a.result.Secrets = append(a.result.Secrets, Secret{Kind: sourceKind.noun, Name: it.slug, Value: key})
			}
			return err
		})
	}
	for it, s := range services.all(a) {
		putResource(a, services, it, &s, &s.Owners, s.Shared, func() error {
			return failure(tx.CreateService(commands.NewService{Slug: it.slug, ServiceFields: s.ServiceFields}))
		})
	}
	for it, p := range statusPages.all(a) {
		putResource(a, statusPages, it, &p, &p.Owners, p.Shared, func() error {
			return failure(tx.CreateStatusPage(commands.NewStatusPage{Slug: it.slug, StatusPageFields: p.StatusPageFields}))
		})
	}
}

func (a *applier) putSchedule(it *item, s Schedule) {
	if it.id == "" {
		putResource(a, schedules, it, &s, &s.Owners, s.Shared, func() error {
			return failure(a.tx.CreateSchedule(commands.NewSchedule{Slug: it.slug, ScheduleFields: s.ScheduleFields}))
		})
		return
	}
	exported := a.now.schedule(it.id).ScheduleFields
	// Layers with someone hidden in them cannot be written again, even as they are.
	if a.sameLayers(it, s.Layers, exported.Layers) {
		s.Layers, exported.Layers = nil, nil
	}
	s.Owners = a.knownOwners(it, s.Owners)
	a.check(it, "", schedules.change(a, it, s.ScheduleFields, exported))
	a.putShares(it, s.Shares)
}

// putResource creates or changes the wanted item. owners points into it, and create reads from it.
func putResource[T written, F any](a *applier, s section[T, F], it *item, wanted *T, owners *[]string, shared Shared, create func() error) {
	*owners = a.knownOwners(it, *owners)
	if it.id == "" {
		a.created(it, create())
	} else {
		a.check(it, "", s.change(a, it, s.fields(*wanted), s.fields(s.export(a.now, it.id))))
	}
	a.putShares(it, shared.Shares)
}

// knownOwners reports and drops the unknown ones, at the first of which a command would stop before it had read the other fields.
func (a *applier) knownOwners(it *item, owners []string) []string {
	known := owners[:0:0]
	for i, ref := range owners {
		if a.team(ref) != "" || a.tx.State.Ownership.Get(events.ResourceID(it.id)).OwnedBy(events.TeamID(ref)) && a.sees(events.TeamID(ref).Target()) {
			known = append(known, ref)
		} else {
			a.check(it, fmt.Sprintf("owners[%d]", i), missing(teamKind))
		}
	}
	slices.Sort(known)
	return known
}

func (a *applier) team(ref string) events.TeamID {
	return events.TeamID(a.find(teamKind, strings.TrimPrefix(strings.TrimPrefix(ref, "team:"), "#")))
}

func (a *applier) putShares(it *item, shares map[string]events.ShareLevel) {
	if shares == nil && a.in.Merge {
		return
	}
	kind, now := events.ResourceKind(it.kind.target), a.tx.State.Ownership.Get(events.ResourceID(it.id))
	wanted := map[events.TeamID]bool{}
	for _, ref := range slices.Sorted(maps.Keys(shares)) {
		team, level := a.team(ref), cmp.Or(shares[ref], events.ShareRead)
		wanted[team] = true
		if team == "" {
			a.check(it, "shares."+ref, missing(teamKind))
		} else if !it.failed && !is(level, now.SharedWith(team)) {
			a.check(it, "shares."+ref, whole(failure(a.tx.Share(kind, it.id, string(team), commands.ShareFields{Level: level}))))
		}
	}
	for _, share := range now.Shares {
		if !wanted[share.Team] && a.sees(share.Team.Target()) {
			a.removals = append(a.removals, func() { a.check(it, "shares", a.tx.Unshare(kind, it.id, string(share.Team))) })
		}
	}
}
