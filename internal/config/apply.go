package config

import (
	"cmp"
	"iter"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/routing"
)

// item is one entry of the document, with what has become of it.
type item struct {
	kind *kind
	// field is its place in the document, such as teams[2].
	field     string
	slug, was string
	// id is empty until the item exists.
	id              string
	existed, failed bool
	references      func() references
	byField         map[string]reference
}

type applier struct {
	tx *commands.Tx
	in Request
	// before decides what the caller is shown. A plan must not reveal what the caller could see only after the apply.
	before commands.Lookup
	now    *exporter

	account *item
	items   map[*kind][]*item
	named   map[*kind]map[string]*item
	renamed map[string]string
	// newOwner is the user whom the document makes the owner. It is nil once the account has been transferred.
	newOwner *item
	// removals wait until everything has been added, so that nobody is dropped on the way from one team to another.
	// ownLosses wait longer still, since they can end the caller's right to make the others.
	removals, ownLosses []func()
	// afterCalendars has the contacts that need a calendar, which can be owned by a team and so comes later.
	afterCalendars []func()

	faults faults
	// contactChanges are by their holders' IDs.
	contactChanges map[string][]Change
	result         Result
}

// Apply makes the account match a document. It goes on past a fault, so as to return them all as one
// [*commands.Error]; the transaction must then be dropped, as [commands.Run] does.
func Apply(tx *commands.Tx, in Request) (Result, error) {
	a, err := newApplier(tx, in)
	if err != nil {
		return Result{}, err
	}
	emitted := len(tx.Events())
	for _, part := range sections() {
		a.identify(part)
	}
	a.putAccount()
	a.putRoles()
	a.putConnectors()
	a.putUsers()
	a.putTeams()
	a.putResources()
	run(&a.removals)
	a.prune()
	run(&a.ownLosses)
	a.endTeamAccess()
	a.transfer()
	if err := a.faults.err(); err != nil {
		return Result{}, err
	}
	if len(tx.Events()) > emitted {
		a.result.Changes = append(a.changes(), a.result.Changes...)
		a.result.Effects = a.effects()
	}
	return a.result, nil
}

func newApplier(tx *commands.Tx, in Request) (*applier, error) {
	before, err := tx.Snapshot()
	if err := cmp.Or(err, tx.Access.RequireUser()); err != nil {
		return nil, err
	}
	if in.Prune && in.Merge {
		return nil, commands.InvalidField("prune", "cannot go with merge, which leaves alone whatever the document does not name")
	}
	a := &applier{
		tx: tx, in: in, before: before, items: map[*kind][]*item{}, named: map[*kind]map[string]*item{}, renamed: map[string]string{},
		faults: faults{seen: map[[2]string]bool{}}, contactChanges: map[string][]Change{}, result: Result{Changes: []Change{}, Effects: []string{}},
	}
	a.now = &exporter{state: tx.State, reader: before, vault: tx.Env().Vault, sees: a.sees}
	a.account = &item{field: "account", references: func() (r references) {
		if in.Config.Account != nil {
			r.target("fallback", in.Config.Account.Fallback.Text)
		}
		return r
	}}
	for _, part := range sections() {
		k := part.about()
		// A plan with no changes reveals the section too, so it needs the right to read.
		a.items[k] = part.items(&in.Config)
		if a.items[k] != nil {
			a.check(&item{field: k.key}, "", k.readable(before.Access))
		}
	}
	return a, a.faults.err()
}

// sees reports whether the caller could see the target at the start, or has created it since.
func (a *applier) sees(target events.Target) bool {
	return a.before.Access.SeesTarget(target) || routing.Describe(a.before.State, target).Handle == ""
}

func run(steps *[]func()) {
	for _, step := range *steps {
		step()
	}
	*steps = nil
}

// find returns the ID of something live that the caller may see.
func (a *applier) find(k *kind, ref string) string {
	if id := k.find(a.tx.State, ref); id != "" && a.now.shows(k, id) {
		return id
	}
	return ""
}

// identify renames what has a former name, and then finds what each item stands for.
func (a *applier) identify(p anySection) {
	k := p.about()
	named, slugField := map[string]*item{}, "slug"
	a.named[k] = named
	if k == userKind {
		slugField = "username"
	}
	for _, it := range a.items[k] {
		switch {
		case it.slug == "":
			a.reject(it, slugField, "is missing; every %s needs one", k.noun)
		case named[it.slug] != nil:
			a.reject(it, slugField, "the %s %.80q is listed twice; keep one", k.noun, it.slug)
		default:
			named[it.slug] = it
		}
		it.failed = named[it.slug] != it
	}
	a.rename(p)
	for _, it := range a.items[k] {
		if it.failed {
			continue
		}
		it.id = a.find(k, it.slug)
		it.existed = it.id != ""
		if it.was != "" && named[it.was] == nil && a.find(k, it.was) != "" {
			a.reject(it, "was", "%s cannot be renamed, since there is a %s %s already; remove was, or choose another name", it.was, k.noun, it.slug)
		}
	}
}

// rename follows chains, in which one item takes the name that another gives up.
func (a *applier) rename(p anySection) {
	k := p.about()
	for _, it := range a.items[k] {
		for it != nil && it.was != "" && !it.failed && a.find(k, it.slug) == "" {
			id := a.find(k, it.was)
			if id == "" || a.renamed[id] != "" {
				break
			}
			it.failed = !a.check(it, "", p.rename(a.tx, id, it.slug))
			if !it.failed {
				a.renamed[id] = it.slug
			}
			it = a.named[k][it.was]
		}
	}
}

// all yields the items of a section that can still be applied.
func (s section[T, F]) all(a *applier) iter.Seq2[*item, T] {
	return func(yield func(*item, T) bool) {
		for i, it := range a.items[s.kind] {
			if !it.failed && !yield(it, (*s.list(&a.in.Config))[i]) {
				return
			}
		}
	}
}

// change updates an item unless it is as the document has it.
func (s section[T, F]) change(a *applier, it *item, wanted, exported F) error {
	if fields, differs := patch(wanted, exported, a.in.Merge); differs {
		return s.update(a.tx, it.id, nil, fields)
	}
	return nil
}

// created records how a creation went.
func (a *applier) created(it *item, err error) bool {
	it.failed = !a.check(it, "", err)
	if !it.failed {
		it.id = it.kind.find(a.tx.State, it.slug)
	}
	return !it.failed
}

// standIn records a minimal item that was created after the real one failed, so that the item's contacts and members are checked in the same run.
func (a *applier) standIn(it *item, err error) {
	if err == nil {
		a.created(it, nil)
	}
}
