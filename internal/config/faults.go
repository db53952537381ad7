package config

import (
	"cmp"
	"fmt"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/parse/spelling"
)

const (
	maxFaults = 1000
	// A suggestion is a comparison with every name, made while the account's other writes wait.
	maxSuggestions = 50
)

// faults gathers what is wrong with a document.
type faults struct {
	all  []*commands.Error
	seen map[[2]string]bool
	// internal is an error that is not the document's fault.
	internal error
}

func (f *faults) add(fault commands.Error) {
	if key := [2]string{fault.Field, fault.Message}; !f.seen[key] && len(f.all) < maxFaults {
		fault.More = nil
		f.all = append(f.all, &fault)
		f.seen[key] = true
	}
}

func (f *faults) err() error {
	if f.internal != nil || len(f.all) == 0 {
		return f.internal
	}
	first := *f.all[0]
	first.More = f.all[1:]
	return &first
}

// check records a command's faults as those of a part of an item, and reports whether there were none.
func (a *applier) check(it *item, part string, err error) bool {
	if err == nil {
		return true
	}
	refusal := commands.Refusal(err)
	if refusal.Kind == commands.Internal {
		a.faults.internal = cmp.Or(a.faults.internal, err)
		return false
	}
	for _, found := range refusal.All() {
		fault := *found
		fault.Field = Within(part, fault.Field)
		if ref, ok := it.referenceAt(fault.Field); ok {
			// What the document lists and could not create has a fault of its own.
			if other := a.named[ref.kind][handle(ref.name)]; other != nil && other.id == "" && other.failed {
				continue
			}
			if fault.Unknown != "" {
				fault.Message = a.unknown(ref)
			}
		}
		fault.Field = Within(it.field, fault.Field)
		a.faults.add(fault)
	}
	return false
}

func (a *applier) reject(it *item, field, format string, args ...any) {
	a.faults.add(commands.Error{Kind: commands.Invalid, Field: Within(it.field, field), Message: fmt.Sprintf(format, args...)})
}

func missing(k *kind) error {
	return &commands.Error{Kind: commands.Invalid, Unknown: k.noun, Message: "there is no such " + k.noun}
}

func (it *item) referenceAt(field string) (reference, bool) {
	if it.byField == nil && it.references != nil {
		it.byField = map[string]reference{}
		for _, ref := range it.references() {
			it.byField[ref.field] = ref
		}
	}
	ref, ok := it.byField[field]
	return ref, ok
}

// unknown returns the same message for a hidden item as for a missing one.
func (a *applier) unknown(ref reference) string {
	message := fmt.Sprintf("there is no %s %.80q", ref.kind.noun, ref.name)
	var names []string
	if len(a.faults.all) < maxSuggestions && ref.kind.readable(a.before.Access) == nil {
		for id, slug := range ref.kind.live(a.tx.State) {
			if a.now.shows(ref.kind, id) {
				names = append(names, slug)
			}
		}
	}
	if near := spelling.Likely(ref.name, names); near != "" {
		return message + "; did you mean " + near + "?"
	}
	return message + "; add it to " + ref.kind.key + ", or correct the name"
}
