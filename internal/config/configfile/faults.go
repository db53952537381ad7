package configfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

const maxFaults = 1000

// Place is a line of a file.
type Place struct {
	File string
	Line int
}

// Fault is one thing that is wrong. It never quotes its line, which may hold a secret.
type Fault struct {
	Place
	Cause string
}

func (f Fault) String() string {
	if f.File == "" {
		return f.Cause
	}
	return fmt.Sprintf("%s:%d: %s", f.File, f.Line, f.Cause)
}

// Faults is all that is wrong with some files, in the order of their lines.
type Faults []Fault

func (f Faults) Error() string {
	lines := make([]string, len(f))
	for i, fault := range f {
		lines[i] = fault.String()
	}
	return strings.Join(lines, "\n")
}

// sorted also removes duplicates, since every alias of an invalid anchor repeats its error.
func (f Faults) sorted() Faults {
	return slices.Compact(slices.SortedFunc(slices.Values(f), func(a, b Fault) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Cause, b.Cause))
	}))
}

func (l *Loaded) add(at Place, format string, args ...any) {
	if len(l.faults) < maxFaults {
		l.faults = append(l.faults, Fault{at, fmt.Sprintf(format, args...)})
	}
}

func (l *Loaded) reject(at Place, field, format string, args ...any) {
	l.broken[field] = true
	l.add(at, "%s: %s", config.LastName(field), fmt.Sprintf(format, args...))
}

// Locate turns a refusal of the document, by a server or by [config.Apply], into [Faults], together with the files' own.
// If the files have none, any other error is returned as it is.
func (l *Loaded) Locate(refusal error) error {
	found := fieldFaults(refusal)
	if len(found) == 0 && len(l.faults) == 0 {
		return refusal
	}
	holdsBroken := map[string]bool{}
	for field := range l.broken {
		for whole := range config.Outward(field) {
			holdsBroken[whole] = true
		}
	}
	all := slices.Clone(l.faults)
	for _, fault := range found {
		field := strings.TrimPrefix(fault.Field, "config.")
		reported := holdsBroken[field]
		var at Place
		for parent := range config.Outward(field) {
			reported = reported || l.broken[parent]
			at = cmp.Or(at, l.places[parent])
		}
		if !reported {
			all = append(all, Fault{at, config.LastName(field) + ": " + fault.Message})
		}
	}
	return all.sorted()
}

func fieldFaults(err error) (found []httpapi.Fault) {
	if problem, ok := errors.AsType[*httpapi.Problem](err); ok {
		return problem.Errors
	}
	if refusal, ok := errors.AsType[*commands.Error](err); ok && refusal.Field != "" {
		for _, fault := range refusal.All() {
			found = append(found, httpapi.Fault{Field: fault.Field, Message: fault.Message})
		}
	}
	return found
}
