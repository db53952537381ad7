package commands

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
)

// The limits of one source.
const (
	MaxRoutes      = 2000
	MaxInhibitions = 100
)

// NewRoute is one of a source's routes, as it is written.
type NewRoute struct {
	Matchers []string  `json:"matchers,omitempty" doc:"An alert must pass all of them; with none, every alert does" example:"severity=critical"`
	Targets  []string  `json:"targets,omitempty" doc:"Who is paged, such as team:soc or schedule:primary"`
	Policy   Clearable `json:"policy,omitzero" doc:"The slug or ID of the escalation policy to follow"`
	SLA      Clearable `json:"sla,omitzero" doc:"Used instead of the source's"`
	Mute     bool      `json:"mute,omitempty" doc:"Instead of targets and a policy: the alert pages nobody, on purpose"`
	Continue bool      `json:"continue,omitempty" doc:"Whether the later routes are tried too"`
}

// Inhibition is one of a source's inhibitions, as it is written and read.
type Inhibition struct {
	When  []string `json:"when" doc:"Matchers for the alert that explains the others"`
	Hold  []string `json:"hold" doc:"Matchers for the alerts whose pages it holds back"`
	Equal []string `json:"equal,omitempty" doc:"Labels in which the two must agree"`
}

func (f *form) routes(into *[]events.Route, given []NewRoute) {
	if given == nil || f.tooMany("routes", len(given), MaxRoutes) {
		return
	}
	// The parts of a route that the caller cannot see are kept, as long as the route's matchers do not change.
	present := map[string][]events.Route{}
	for _, route := range *into {
		key := fmt.Sprint(route.Matchers)
		present[key] = append(present[key], route)
	}
	var routes []events.Route
	for i := 0; i < len(given) && !f.full(); i++ {
		field := fmt.Sprintf("routes[%d]", i)
		in := given[i]
		route := events.Route{Matchers: f.matchers(field+".matchers", in.Matchers), Mute: in.Mute, Continue: in.Continue}
		if key := fmt.Sprint(route.Matchers); len(present[key]) > 0 {
			same := present[key][0]
			present[key] = present[key][1:]
			route.Targets, route.Policy, route.SLA = same.Targets, same.Policy, same.SLA
		}
		f.resourceTargets(field+".targets", &route.Targets, append([]string{}, in.Targets...))
		in.SLA.Given = in.SLA.Given || f.Access.SeesResource(events.ResourceID(route.SLA))
		resourceRef(f, field+".sla", events.KindSLA, &route.SLA, in.SLA)
		in.Policy.Given = in.Policy.Given || f.Access.SeesResource(events.ResourceID(route.Policy))
		resourceRef(f, field+".policy", events.KindPolicy, &route.Policy, in.Policy)
		if pages := len(route.Targets) > 0 || route.Policy != ""; pages && route.Mute {
			f.reject(field+".mute", "cannot be given together with targets or a policy")
		} else if !pages && !route.Mute && route.SLA == "" {
			f.reject(field, "does nothing; give it targets, a policy or an SLA, or mute it to page nobody")
		}
		routes = append(routes, route)
	}
	*into = routes
}

func (f *form) inhibitions(into *[]events.Inhibition, given []Inhibition) {
	if given == nil || f.tooMany("inhibitions", len(given), MaxInhibitions) {
		return
	}
	*into = nil
	for i, in := range given {
		field := fmt.Sprintf("inhibitions[%d]", i)
		rule := events.Inhibition{When: f.matchers(field+".when", in.When), Hold: f.matchers(field+".hold", in.Hold)}
		f.labelNames(field+".equal", &rule.Equal, in.Equal)
		if len(rule.When) == 0 {
			f.reject(field+".when", "is empty, so any alert would hold the others back; give at least one matcher")
		}
		*into = append(*into, rule)
	}
}
