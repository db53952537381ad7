package commands

import (
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/events"
)

const (
	mostRoutes      = 2000
	mostInhibitions = 100
)

// NewRoute is one of a source's routes, as it is written.
type NewRoute struct {
	Matchers []string  `json:"matchers,omitempty" doc:"An alert must pass all of them; with none, every alert does" example:"severity=critical"`
	Targets  []string  `json:"targets,omitempty"`
	SLA      Clearable `json:"sla,omitzero" doc:"Used instead of the source's"`
	Continue bool      `json:"continue,omitempty" doc:"Whether the later routes are tried too"`
}

// Inhibition is one of a source's inhibitions, as it is written and read.
type Inhibition struct {
	When  []string `json:"when" doc:"Matchers for the alert that explains the others"`
	Hold  []string `json:"hold" doc:"Matchers for the alerts whose pages it holds back"`
	Equal []string `json:"equal,omitempty" doc:"Labels in which the two must agree"`
}

func (f *form) routes(into *[]events.Route, given []NewRoute) {
	if given == nil {
		return
	}
	if len(given) > mostRoutes {
		f.reject("routes", "has %d routes, and the limit is %d", len(given), mostRoutes)
		return
	}
	// What the caller cannot see of a route stays, for as long as its matchers do.
	present := map[string][]events.Route{}
	for _, route := range *into {
		key := fmt.Sprint(route.Matchers)
		present[key] = append(present[key], route)
	}
	var routes []events.Route
	for i := 0; i < len(given) && f.err == nil; i++ {
		field, in := fmt.Sprintf("routes[%d]", i), given[i]
		route := events.Route{Matchers: f.matchers(field+".matchers", in.Matchers), Continue: in.Continue}
		if key := fmt.Sprint(route.Matchers); len(present[key]) > 0 {
			route.Targets, route.SLA, present[key] = present[key][0].Targets, present[key][0].SLA, present[key][1:]
		}
		f.resourceTargets(field+".targets", &route.Targets, append([]string{}, in.Targets...))
		in.SLA.Given = in.SLA.Given || f.Access.SeesResource(events.ResourceID(route.SLA))
		uses(f, field+".sla", events.KindSLA, &route.SLA, in.SLA)
		if len(route.Targets) == 0 && route.SLA == "" {
			f.reject(field, "does nothing; give it targets or an SLA. To hold pages back, use a silence")
		}
		routes = append(routes, route)
	}
	*into = routes
}

func (f *form) inhibitions(into *[]events.Inhibition, given []Inhibition) {
	if given == nil {
		return
	}
	if *into = nil; len(given) > mostInhibitions {
		f.reject("inhibitions", "has %d rules, and the limit is %d", len(given), mostInhibitions)
		return
	}
	for i, in := range given {
		field := fmt.Sprintf("inhibitions[%d]", i)
		rule := events.Inhibition{When: f.matchers(field+".when", in.When), Hold: f.matchers(field+".hold", in.Hold)}
		if f.labelNames(field+".equal", &rule.Equal, in.Equal); len(rule.When) == 0 {
			f.reject(field+".when", "is empty, so any alert would hold the others back; give at least one matcher")
		}
		*into = append(*into, rule)
	}
}

// repointRoutes returns the routes with a deleted target replaced, and reports whether any had it.
func repointRoutes(routes []events.Route, done *Repointed) (_ []events.Route, changed bool) {
	routes = slices.Clone(routes)
	for i := range routes {
		changed = done.replace(&routes[i].Targets) || changed
	}
	return routes, changed
}
