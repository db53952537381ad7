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

// resourceItem is an item that teams can own and share.
type resourceItem interface {
	documentItem
	shares() map[string]events.ShareLevel
}

func (s Shared) shares() map[string]events.ShareLevel { return s.Shares }

// resourceSection is the section for one kind of resource.
type resourceSection[T resourceItem, F any] struct {
	section[T, F]
	owners func(*F) *[]string
	create func(a *applier, slug string, fields F) error
	// beforeCreate is optional. It checks what only a document can get wrong.
	beforeCreate func(a *applier, it *item, wanted *F)
	// beforeUpdate is optional. It can take fields out of the comparison that decides whether to update.
	beforeUpdate func(a *applier, it *item, wanted, exported *F)
}

// anyResourceSection is a resourceSection with any type of item.
type anyResourceSection interface {
	anySection
	putAll(*applier)
}

func (a *applier) putResources() {
	for _, resources := range resourceSections() {
		resources.putAll(a)
		switch resources.about() {
		case calendars.kind:
			run(&a.afterCalendars)
		case schedules.kind:
			// The fallback can be a schedule. It is set as early as possible, so that alerts orphaned by a later change go to the new fallback.
			a.putFallback()
		case policies.kind:
			a.putTeamPolicies()
		}
	}
}

// putAll creates or updates each resource of the section, with its owners and shares.
func (s resourceSection[T, F]) putAll(a *applier) {
	for it, resource := range s.all(a) {
		wanted := s.fields(resource)
		owners := s.owners(&wanted)
		*owners = a.knownOwners(it, *owners)
		if it.id == "" {
			if s.beforeCreate != nil {
				s.beforeCreate(a, it, &wanted)
			}
			a.created(it, s.create(a, it.slug, wanted))
		} else {
			exported := s.fields(s.export(a.now, it.id))
			if s.beforeUpdate != nil {
				s.beforeUpdate(a, it, &wanted, &exported)
			}
			a.check(it, "", s.change(a, it, wanted, exported))
		}
		a.putShares(it, resource.shares())
	}
}

// knownOwners reports and drops unknown owners. Otherwise the command would stop at the first, and not check the other fields.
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
		} else if !it.failed && !equalsWord(level, now.SharedWith(team)) {
			a.check(it, "shares."+ref, withoutField(errorOf(a.tx.Share(kind, it.id, string(team), commands.ShareFields{Level: level}))))
		}
	}
	for _, share := range now.Shares {
		if !wanted[share.Team] && a.sees(share.Team.Target()) {
			a.removals = append(a.removals, func() { a.check(it, "shares", a.tx.Unshare(kind, it.id, string(share.Team))) })
		}
	}
}
