package demo_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/doctor"
	"github.com/muster-oncall/muster/internal/demo"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func TestStartLeavesALivedInOrganisation(t *testing.T) {
	began := time.Now()
	running, err := demo.Start(t.Context(), testkit.Quiet())
	testkit.Check(t, err)
	defer running.Close()
	t.Log("started in", time.Since(began))
	api := testkit.API{TB: t, URL: running.Server.URL, Token: running.Token}

	for _, check := range []struct {
		name string
		run  func(*testing.T, testkit.API)
	}{
		{"people and teams", checkDirectory},
		{"every kind of thing", checkResources},
		{"every address is the demo's own", checkAddresses},
		{"a month of history", checkHistory},
		{"open alerts", checkOpenAlerts},
		{"the clock is the real one", checkClock},
	} {
		t.Run(check.name, func(t *testing.T) {
			api.TB = t
			check.run(t, api)
		})
	}
}

func checkDirectory(t *testing.T, api testkit.API) {
	for username, role := range map[string]events.Role{
		"ada": events.RoleAdmin, "uma": events.RoleUser, "rita": events.RoleResponder, "sam": events.RoleStakeholder, "gus": events.RoleGuest,
	} {
		testkit.Equal(t, username, testkit.Get[views.User](api, "/users/"+username).Role, role)
	}
	testkit.Equal(t, "users", len(testkit.List[views.User](api, "/users")), 16)
	testkit.Equal(t, "teams", len(testkit.List[views.Team](api, "/teams")), 10)
	testkit.Equal(t, "the owner's teams", len(testkit.List[views.Team](api, "/users/me/teams")), 3)
	testkit.Equal(t, "requests to join", len(testkit.List[views.JoinRequest](api, "/teams/infrastructure/join-requests")), 1)
	api.Want(http.StatusOK, "GET /teams/databases", "")
}

func checkResources(t *testing.T, api testkit.API) {
	for _, path := range []string{
		"/sources", "/policies", "/slas", "/calendars", "/schedules", "/schedules/payments-primary/overrides", "/connectors", "/roles",
		"/silences?state=pending", "/silences?state=active", "/silences?state=ended", "/services", "/status-pages", "/incidents", "/automations",
		"/incidents/card-payments/updates", "/incidents/card-payments/alerts", "/report-links", "/users/me/calendar-feeds", "/users/ada/tokens",
		"/teams/engineering/permissions", "/teams/payments/contacts", "/sources/prometheus/shares", "/status-pages/shop/subscribers",
	} {
		if len(testkit.List[struct{}](api, path)) == 0 {
			t.Errorf("%s is empty", path)
		}
	}
	testkit.Contains(t, api.Want(http.StatusOK, "GET /doctor", "").Body, string(doctor.DeletedReference), string(doctor.EmptyTeam), string(doctor.NoContact))
}

func checkAddresses(t *testing.T, api testkit.API) {
	var addresses []string
	for _, connector := range testkit.List[views.Connector](api, "/connectors") {
		addresses = append(addresses, connector.BaseURL)
	}
	var holders []string
	for _, user := range testkit.List[views.User](api, "/users") {
		holders = append(holders, "/users/"+user.Username)
	}
	for _, team := range testkit.List[views.Team](api, "/teams") {
		holders = append(holders, "/teams/"+team.Slug)
	}
	for _, holder := range holders {
		for _, contact := range testkit.List[views.Contact](api, holder+"/contacts") {
			if strings.Contains(contact.Address, "://") {
				addresses = append(addresses, contact.Address)
			}
		}
	}
	for _, address := range addresses {
		if !strings.HasPrefix(address, "http://127.0.0.1:") {
			t.Errorf("%s is not on loopback", address)
		}
	}
}

func checkHistory(t *testing.T, api testkit.API) {
	resolved := testkit.List[views.Alert](api, "/alerts?state=resolved")
	testkit.Equal(t, "resolved alerts", len(resolved), 249)
	if age := time.Since(resolved[len(resolved)-1].TriggeredAt); age < 29*24*time.Hour {
		t.Errorf("the oldest alert is only %s old", age)
	}
	responders, breaches := map[string]bool{}, 0
	for _, alert := range resolved {
		if alert.AcknowledgedBy != nil {
			responders[alert.AcknowledgedBy.Name] = true
		}
		if len(alert.EscalatedTo) > 0 {
			breaches++
		}
	}
	if len(responders) < 10 || breaches < 3 {
		t.Errorf("%d people answered and %d alerts were escalated, want more", len(responders), breaches)
	}
	if report := testkit.Get[views.AlertReport](api, "/reports/alerts?last=30d"); len(report.Days) < 28 || report.Total.MeanTimeToAcknowledge == nil {
		t.Errorf("the report does not cover a month of answered alerts: %+v", report)
	}
}

func checkOpenAlerts(t *testing.T, api testkit.API) {
	open := testkit.List[views.Alert](api, "/alerts?state=open")
	testkit.Equal(t, "open alerts", len(open), 10)
	for what, is := range map[string]func(views.Alert) bool{
		"given a ticket": func(a views.Alert) bool { return len(a.Saved) > 0 },
		"snoozed":        func(a views.Alert) bool { return a.AcknowledgedUntil != nil },
		"silenced":       func(a views.Alert) bool { return a.Held != nil },
		"unroutable":     func(a views.Alert) bool { return a.Unroutable },
		"taken":          func(a views.Alert) bool { return a.Assignee != nil && a.CommentCount > 0 },
		"escalated":      func(a views.Alert) bool { return len(a.EscalatedTo) > 0 },
		"aimed at a deleted team": func(a views.Alert) bool {
			return slices.ContainsFunc(a.Targets, func(target views.Ref) bool { return target.Name == "Deleted team" })
		},
	} {
		if !slices.ContainsFunc(open, is) {
			t.Errorf("no open alert is %s", what)
		}
	}
	failed := testkit.List[views.Delivery](api, "/deliveries?state=failed")
	if len(failed) == 0 || slices.ContainsFunc(failed, func(d views.Delivery) bool { return d.Username != "tomas" }) {
		t.Errorf("only the old pager of tomas should have failed, got %+v", failed)
	}
}

func checkClock(t *testing.T, api testkit.API) {
	before := time.Now().Truncate(time.Millisecond)
	id := api.Send(`{"summary":"What time is it?","targets":["user:uma"]}`)
	if at := testkit.Get[views.Alert](api, "/alerts/"+id).TriggeredAt; at.Before(before) || at.After(time.Now()) {
		t.Errorf("an alert sent at %s was triggered at %s", before, at)
	}
}
