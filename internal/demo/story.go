package demo

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/explain"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/notifier/webhook"
)

const (
	diskFull  = "Disk full on db-1"
	checkout  = "Checkout is failing"
	expiring  = "Certificate expires today"
	slaTime   = "2s"
	patience  = 10 * time.Second
	monitored = "monitoring"
)

// story keeps its first error. After an error, its steps do nothing.
type story struct {
	ctx   context.Context //nolint:containedctx // It lives for one call of Run.
	api   client.Client
	inbox *inbox
	say   func(string, ...any)
	pause time.Duration
	steps int
	err   error
}

type page struct {
	to      string
	message events.MessageType
	summary string
}

func pages(summary string, users ...string) []page {
	list := make([]page, len(users))
	for i, user := range users {
		list[i] = page{user, events.MessagePage, summary}
	}
	return list
}

func (s *story) run() {
	s.setUp()

	s.step("An alert for #soc pages its members, ana and ben.")
	s.send(monitored, diskFull)
	s.expect(pages(diskFull, "ana", "ben")...)

	s.step("cleo joins #soc while that alert is open, and is paged at once.")
	call[views.Member](s, http.MethodPut, "/teams/soc/members/cleo", nil)
	s.expect(pages(diskFull, "cleo")...)

	s.step("ben leaves #soc. The next alert pages the others, and not him.")
	call[struct{}](s, http.MethodDelete, "/teams/soc/members/ben", nil)
	second := s.send("payments", checkout)
	s.expect(pages(checkout, "ana", "cleo")...)
	s.expectNoDelivery(second, "ben")

	s.step("Nobody acknowledges it within its SLA of " + slaTime + ", so it escalates to #leads.")
	s.expect(page{"dana", events.MessageSLABreach, checkout})

	s.step("#soc is deleted. A new alert meets its placeholder, and is marked, not lost.")
	call[struct{}](s, http.MethodDelete, "/teams/soc", nil)
	soc := s.expectPlaceholder(s.send(monitored, expiring))

	s.step("One call re-points everything from the deleted team to #platform, which is paged for what is open.")
	call[views.Repointed](s, http.MethodPost, client.Path("teams", soc, "repoint"), commands.Repointing{To: "team:platform"})
	s.expect(slices.Concat(pages(diskFull, "eli"), pages(checkout, "eli"), pages(expiring, "eli"))...)

	s.step("ben asks why he was not paged for \"" + checkout + "\": muster why " + string(second) + " ben")
	s.expectCause(second, "ben", explain.Left)
}

func (s *story) expectCause(alert events.AlertID, user string, cause explain.Code) {
	answer := call[explain.Explanation](s, http.MethodGet, client.Path("alerts", string(alert), "explain")+"?user="+user, nil)
	if answer.Paged || !slices.ContainsFunc(answer.Reasons, func(r explain.Reason) bool { return r.Cause && r.Code == cause }) {
		s.fail("the answer lacks the cause %s", cause)
	} else {
		s.say("   %s", answer.Summary)
	}
}

func (s *story) setUp() {
	for _, user := range []string{"ana", "ben", "cleo", "dana", "eli"} {
		call[views.User](s, http.MethodPost, "/users", commands.NewUser{Username: user})
		call[views.Contact](s, http.MethodPost, client.Path("users", user, "contacts"),
			commands.NewContact{Channel: events.ChannelWebhook, Address: s.inbox.url + "/" + user})
	}
	for _, team := range [][]string{{"soc", "ana", "ben"}, {"leads", "dana"}, {"platform", "eli"}} {
		call[views.Team](s, http.MethodPost, "/teams", commands.NewTeam{Slug: team[0], Members: team[1:], Join: new(false)})
	}
	call[views.SLA](s, http.MethodPost, "/slas", commands.NewSLA{
		Slug: "urgent", SLAFields: commands.SLAFields{AcknowledgeWithin: commands.Given(slaTime), EscalateTo: []string{"team:leads"}},
	})
	toSOC := commands.SourceFields{Targets: []string{"team:soc"}}
	call[views.Source](s, http.MethodPost, "/sources", commands.NewSource{Slug: monitored, SourceFields: toSOC})
	toSOC.SLA = commands.Given("urgent")
	call[views.Source](s, http.MethodPost, "/sources", commands.NewSource{Slug: "payments", SourceFields: toSOC})
}

func call[T any](s *story, method, path string, body any) (answer T) {
	if s.err == nil {
		answer, s.err = client.Call[T](s.ctx, s.api, method, path, body)
	}
	return answer
}

func (s *story) fail(format string, args ...any) {
	if s.err == nil {
		s.err = fmt.Errorf("step %d did not happen: %s", s.steps, fmt.Sprintf(format, args...))
	}
}

func (s *story) step(text string) {
	if s.err != nil {
		return
	}
	select {
	case <-time.After(s.pause):
	case <-s.ctx.Done():
	}
	s.steps++
	s.say("")
	s.say("%d. %s", s.steps, text)
}

func (s *story) send(source, summary string) events.AlertID {
	return call[views.Receipt](s, http.MethodPost, "/alerts", views.NewAlert{Source: source, Summary: summary, Severity: "critical"}).ID
}

// expect waits for exactly these pages. On a slow machine the SLA's page can come a step early, and is kept for its step.
func (s *story) expect(wanted ...page) {
	timeout := time.After(patience)
	var early []webhook.Payload
	for s.err == nil && len(wanted) > 0 {
		select {
		case delivery := <-s.inbox.arrived:
			got := page{delivery.Recipient.Username, delivery.Type, delivery.Alerts[0].Summary}
			i := slices.Index(wanted, got)
			switch {
			case i >= 0:
				wanted = slices.Delete(wanted, i, i+1)
				s.show(delivery)
			case got.message == events.MessageSLABreach:
				early = append(early, delivery)
			default:
				s.fail("%s was sent %q, and should not have been", got.to, got.summary)
			}
		case <-timeout:
			s.fail("%s was not sent %q", wanted[0].to, wanted[0].summary)
		case <-s.ctx.Done():
			s.fail("the demo was stopped")
		}
	}
	for _, delivery := range early {
		s.inbox.arrived <- delivery
	}
}

func (s *story) show(delivery webhook.Payload) {
	s.say("   → %-5s %-12s %-27s via %s", delivery.Recipient.Username, delivery.Type, delivery.Alerts[0].Summary, strings.Join(delivery.Via, ", "))
}

func (s *story) expectNoDelivery(alert events.AlertID, user string) {
	deliveries := call[views.List[views.Delivery]](s, http.MethodGet, client.Path("alerts", string(alert), "deliveries"), nil)
	if slices.ContainsFunc(deliveries.Items, func(d views.Delivery) bool { return d.Username == user }) {
		s.fail("%s has a delivery", user)
	} else if s.err == nil {
		s.say("     %-5s has no delivery", user)
	}
}

// expectPlaceholder returns the ID of the deleted team.
func (s *story) expectPlaceholder(id events.AlertID) string {
	alert := call[views.Alert](s, http.MethodGet, client.Path("alerts", string(id)), nil)
	if len(alert.Targets) != 1 || !alert.Targets[0].Deleted || !alert.Unroutable {
		s.fail("the alert does not show a deleted team")
		return ""
	}
	s.say("     %q has the target %q, and is listed as unroutable", alert.Summary, alert.Targets[0].Name)
	return alert.Targets[0].ID
}
