package simulation_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/intake"
)

const (
	resendEvery = 10 * time.Second
	leaseLength = 4 * resendEvery
	// Three rules that fire send twice as much.
	quota      = 9
	ruleTarget = "team:soc"
	maxFiring  = 3 * time.Minute
	// Prometheus repeats a resolution for a while.
	resolutionRepeats = 3
	// Its route has page_after and keep_open_for.
	flappingRule = "LinkDown"
)

// rule is one of Prometheus's alerting rules. Its alert has the same key in every episode.
type rule struct {
	name     string
	severity events.Severity
	flaps    bool
	// startsAt is that of the present or the last episode, and endedAt is zero while that is firing.
	startsAt, endedAt time.Time
}

func (r *rule) firing() bool { return !r.startsAt.IsZero() && r.endedAt.IsZero() }

func newRules() []*rule {
	return []*rule{
		{name: "DiskFull", severity: events.SeverityCritical}, {name: "CertExpiring", severity: events.SeverityInfo},
		{name: flappingRule, severity: events.SeverityWarning, flaps: true},
	}
}

// fire starts an episode, unless one is going on. Most end with a resolution, and some in silence.
func (s *sim) fire(r *rule) {
	startsAt := time.Now().Truncate(time.Millisecond)
	if r.firing() || !startsAt.After(r.endedAt) {
		return
	}
	r.startsAt, r.endedAt = startsAt, time.Time{}
	repeats := pick(&s.driver, []int{resolutionRepeats, resolutionRepeats, 0})
	var send func()
	send = func() {
		if !r.startsAt.Equal(startsAt) || !r.firing() && repeats == 0 {
			return
		}
		if !r.firing() {
			repeats--
		}
		s.post(r)
		s.at(time.Now().Add(resendEvery), send)
	}
	send()
	lengths := []time.Duration{s.upTo(maxFiring), maxFiring - s.upTo(maxFiring)}
	if r.flaps {
		lengths = append(lengths, pageAfter/2, 2*pageAfter, 2*pageAfter)
	}
	s.at(time.Now().Add(pick(&s.driver, lengths)), func() {
		r.endedAt = time.Now()
		if repeats > 0 {
			s.post(r)
		}
		if s.oneIn(2) && len(s.enabled) > 0 {
			s.within(20*time.Second, func() { s.fire(r) })
		}
	})
}

// post goes to every node that believes that it leads, through the real door. Prometheus's clock agrees with each node's.
func (s *sim) post(r *rule) {
	endsAt := r.endedAt
	if r.firing() {
		endsAt = time.Now().Add(leaseLength)
	}
	for _, n := range s.leaders() {
		body := fmt.Sprintf(`[{"labels":{"alertname":%q,"severity":%q},"startsAt":%q,"endsAt":%q}]`,
			r.name, r.severity, r.startsAt.Format(time.RFC3339Nano), endsAt.Add(time.Duration(n.skew.Load())).Format(time.RFC3339Nano))
		s.submitted++
		name := fmt.Sprint("#", s.submitted, " ", body)
		n.deliver(name, func() {
			request := httptest.NewRequestWithContext(context.Background(), http.MethodPost, "/api/v2/alerts?key="+s.origin.key, strings.NewReader(body))
			reply := httptest.NewRecorder()
			n.door.ServeHTTP(reply, request)
			n.tell(fmt.Sprint("answers ", name, ": ", reply.Code), func() {
				if strings.Contains(reply.Body.String(), "quota") {
					s.saw(pastQuota)
				}
			})
		})
	}
}

type uncounted struct{}

func (uncounted) Received(format.Name, []commands.Receipt) {}

func (n *node) openDoor() {
	n.door = http.NewServeMux()
	intake.Senders{Engine: n.engine, Counter: uncounted{}, Logger: testkit.Quiet()}.Register(n.door)
}

func (s *sim) rule(name string) *rule {
	if i := slices.IndexFunc(s.rules, func(r *rule) bool { return r.name == name }); i >= 0 {
		return s.rules[i]
	}
	return nil
}

// checkResolution allows a person to resolve whatever they like.
func (o *oracle) checkResolution(a *alert, e events.Event, resolution events.AlertResolved) {
	if a.rule == nil || e.Actor.Type == events.ActorUser {
		return
	}
	switch {
	case !a.rule.flaps || resolution.Superseded:
		o.checkNotFiring(a, e)
	case a.resolveAt.IsZero() || e.Time.Before(a.resolveAt):
		o.sim.violated("flapping", "%s was resolved before it had stayed so for its keep_open_for", a.id)
	case a.hold == events.ReasonPageAfter || a.hold == events.ReasonRecovered:
		o.sim.saw(blip)
	}
	a.superseded = resolution.Superseded
	if resolution.Lapsed {
		o.sim.saw(lapsed)
	}
}

func (o *oracle) checkNotFiring(a *alert, e events.Event) {
	// A request that had waited can open an alert with a lease that ends before the next resend.
	if a.rule != nil && a.lease > resendEvery && a.rule.firing() && a.rule.startsAt.Equal(a.startsAt) {
		o.sim.violated("still firing", "%s was resolved by the %s while its producer kept sending it", a.id, e.Actor.Type)
	}
}
