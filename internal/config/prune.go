package config

import (
	"slices"

	"github.com/muster-oncall/muster/internal/commands"
)

// prune deletes what the document's sections do not list, or without Prune only notes it. An item is deleted before the items that it refers to.
func (a *applier) prune() {
	doomed := map[string]bool{}
	var deletions []func()
	for _, part := range slices.Backward(sections()) {
		k := part.about()
		ids, changes := a.unlisted(k)
		if !a.in.Prune {
			a.result.Unlisted = append(a.result.Unlisted, changes...)
			continue
		}
		for _, id := range ids {
			doomed[id] = true
		}
		a.result.Changes = append(a.result.Changes, changes...)
		deletions = append(deletions, func() { a.remove(k, ids, changes) })
	}
	if len(doomed) > 0 {
		a.rejectReferences(doomed)
	}
	// An item with a fault in its name would be taken for unlisted.
	if len(a.faults.all) == 0 {
		run(&deletions)
	}
}

func (a *applier) unlisted(k *kind) (ids []string, changes []Change) {
	if a.items[k] == nil || a.in.Merge {
		return nil, nil
	}
	for id, slug := range k.live(a.tx.State) {
		spared := id == string(a.tx.State.Account.Owner) || id == string(a.tx.Access.User().ID)
		if a.named[k][slug] == nil && !spared && a.now.shows(k, id) {
			ids = append(ids, id)
			changes = append(changes, Change{Action: Delete, Kind: k.noun, Name: slug})
		}
	}
	return ids, changes
}

func (a *applier) remove(k *kind, ids []string, changes []Change) {
	check := func(what string, err error) {
		if refusal := commands.Refusal(err); err != nil && refusal.Kind != commands.Internal {
			err = commands.Refuse(refusal.Kind, "prune cannot delete %s: %s", what, refusal.Message)
		}
		a.check(&item{field: k.key}, "", err)
	}
	if k == teamKind && len(ids) > 0 {
		// One command deletes them all, so that no alert falls back to a team that is about to be deleted too.
		check("the teams that are not listed", a.tx.DeleteTeams(ids...))
		return
	}
	for i, id := range ids {
		check("the "+k.noun+" "+changes[i].Name, k.remove(a.tx, id))
	}
}

// rejectReferences refuses a document that names what it would delete, and so could not be applied twice.
func (a *applier) rejectReferences(doomed map[string]bool) {
	items := []*item{a.account}
	for _, part := range sections() {
		items = append(items, a.items[part.about()]...)
	}
	for _, it := range items {
		for _, ref := range it.references() {
			if doomed[ref.kind.find(a.tx.State, ref.name)] {
				a.reject(it, ref.field, "prune would delete the %s %s; list it under %s, or stop naming it here", ref.kind.noun, ref.name, ref.kind.key)
			}
		}
	}
}
