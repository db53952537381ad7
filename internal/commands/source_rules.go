package commands

import (
	"fmt"
	"time"

	"github.com/muster-oncall/muster/events"
)

// The limits of one source.
const (
	MaxRoutes      = 2000
	MaxInhibitions = 100
	maxDelay       = events.Duration(7 * 24 * time.Hour)
)

// NewRoute is one of a source's routes, as it is written.
type NewRoute struct {
	Matchers []string  `json:"matchers,omitempty" doc:"An alert must pass all of them; with none, every alert does" example:"severity=critical"`
	Targets  []string  `json:"targets,omitempty" doc:"Who is paged, such as team:soc or schedule:primary"`
	Policy   Clearable `json:"policy,omitzero" doc:"The slug or ID of the escalation policy to follow"`
	SLA      Clearable `json:"sla,omitzero" doc:"Used instead of the source's"`
	Mute     bool      `json:"mute,omitempty" doc:"Instead of targets and a policy: the alert pages nobody, on purpose"`
	Continue bool      `json:"continue,omitempty" doc:"Whether the later routes are tried too"`

	During      Clearable `json:"during,omitzero" doc:"A calendar: the route matches only in its hours"`
	Outside     Clearable `json:"outside,omitzero" doc:"A calendar: the route matches only outside its hours"`
	HoldDuring  Clearable `json:"hold_during,omitzero" doc:"A calendar: the route's pages wait in its hours"`
	HoldOutside Clearable `json:"hold_outside,omitzero" doc:"A calendar: the route's pages wait outside its hours"`
	PageAfter   Clearable `json:"page_after,omitzero" doc:"Used instead of the source's; 0s pages at once"`
	KeepOpenFor Clearable `json:"keep_open_for,omitzero" doc:"Used instead of the source's; 0s resolves at once"`
	Notify      []string  `json:"notify,omitempty" doc:"Teams whose shared channels get a copy, beside the source's"`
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
			route.Targets, route.Policy, route.SLA, route.Notify = same.Targets, same.Policy, same.SLA, same.Notify
			route.Hours, route.HoldDuring, route.HoldOutside = same.Hours, same.HoldDuring, same.HoldOutside
		}
		in.read(f, field, &route)
		routes = append(routes, route)
	}
	*into = routes
}

func (in NewRoute) read(f *form, field string, route *events.Route) {
	f.resourceTargets(field+".targets", &route.Targets, append([]string{}, in.Targets...))
	resourceRef(f, field+".sla", events.KindSLA, &route.SLA, replacing(f, route.SLA, in.SLA))
	resourceRef(f, field+".policy", events.KindPolicy, &route.Policy, replacing(f, route.Policy, in.Policy))
	f.matchingHours(field+".", &route.Hours, replacing(f, route.During, in.During), replacing(f, route.Outside, in.Outside))
	hold := route.Hold()
	f.holdHours(field+".hold_", &hold, replacing(f, hold.During, in.HoldDuring), replacing(f, hold.Outside, in.HoldOutside))
	route.HoldDuring, route.HoldOutside = hold.During, hold.Outside
	route.PageAfter = f.routeDelay(field, "page_after", in.PageAfter)
	route.KeepOpenFor = f.routeDelay(field, "keep_open_for", in.KeepOpenFor)
	f.notify(field+".notify", &route.Notify, append([]string{}, in.Notify...))

	pages, holds := len(route.Targets) > 0 || route.Policy != "", hold != events.Hours{}
	adjusts := route.SLA != "" || holds || route.PageAfter != nil || route.KeepOpenFor != nil || len(route.Notify) > 0
	switch {
	case pages && route.Mute:
		f.reject(field+".mute", "cannot be given together with targets or a policy")
	case holds && route.Mute:
		f.reject(field+".mute", "cannot be given together with a hold, since a muted alert never pages; keep one of them")
	case !pages && !route.Mute && !adjusts:
		f.reject(field, "does nothing; give it targets, a policy, an SLA, a hold or notify, or mute it to page nobody")
	}
}

// replacing returns a reference in a list item that is written whole. Leaving it out clears it, unless the caller cannot see it.
func replacing[ID ~string](f *form, present ID, given Clearable) Clearable {
	given.Given = given.Given || f.Access.SeesResource(events.ResourceID(present))
	return given
}

// routeDelay returns nil if the route leaves the delay to its source.
func (f *form) routeDelay(route, name string, given Clearable) *events.Duration {
	if given.Text == "" {
		return nil
	}
	var delay events.Duration
	f.delay(route+".", name, &delay, given)
	f.needsUpgrade(true, name)
	return &delay
}

// delay reads page_after or keep_open_for.
func (f *form) delay(prefix, name string, into *events.Duration, given Clearable) {
	f.duration(prefix+name, into, given)
	if *into > maxDelay {
		f.reject(prefix+name, "is %s, and the limit is %s", *into, maxDelay)
	}
	f.needsUpgrade(*into > 0, name)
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
