package readmodel

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

var activityTable = table{
	name: "team_activity", key: []string{"team_id", "event_id"}, fixed: []string{"time", "type", "actor_type", "actor_id", "subject_id", "detail"},
}

// Activity is one thing that happened in or to a team.
type Activity struct {
	Event events.EventID
	Time  time.Time
	Type  events.Type
	Actor events.Actor
	// Subject is the ID of the user, the resource or the alert that the activity concerns, if any.
	Subject string
	// Detail is a role, a permission, the level of a share or the team's slug.
	Detail string
}

const aboutNoAlert = "(type LIKE 'team.%' OR type LIKE 'resource.%')"

// AboutAlert reports whether the subject is an alert.
func (a Activity) AboutAlert() bool {
	return !strings.HasPrefix(string(a.Type), "team.") && !strings.HasPrefix(string(a.Type), "resource.")
}

func (s session) applyActivity(ctx context.Context, commits []events.Commit, stored map[events.AlertID]*projections.Alert) error {
	var rows [][]any
	add := func(e events.Event, team, subject, detail string) {
		rows = append(rows, []any{team, string(e.ID), e.Time.UnixMicro(), string(e.Type), string(e.Actor.Type), e.Actor.ID, subject, detail})
	}
	for _, commit := range commits {
		for _, e := range commit.Events {
			if team, subject, detail := teamActivity(e.Data); team != "" {
				add(e, string(team), subject, detail)
			}
			about, ok := e.Data.(events.AboutAlert)
			_, isDelivery := e.Data.(events.AboutDelivery)
			if !ok || isDelivery {
				continue
			}
			// An entry belongs to the alert's teams as of that event, however the events are batched.
			alert := stored[about.AlertID()].With(e)
			had := teamsOf(stored[about.AlertID()])
			stored[about.AlertID()] = alert
			switch e.Data.(type) {
			case events.EscalationStepped, events.RespondersAdded:
				gained := slices.DeleteFunc(teamsOf(alert), func(team string) bool { return slices.Contains(had, team) })
				for _, team := range gained {
					add(e, team, string(alert.ID), "")
				}
			case events.AlertTriggered, events.AlertAcknowledged, events.AlertResolved, events.AlertAssigned, events.AlertTaken, events.SLABreached:
				for _, team := range teamsOf(alert) {
					add(e, team, string(alert.ID), "")
				}
			}
		}
	}
	return s.write(ctx, activityTable, rows...)
}

func teamsOf(alert *projections.Alert) (teams []string) {
	if alert == nil {
		return nil
	}
	for _, target := range alert.AllTargets() {
		if target.Type == events.TargetTeam && !slices.Contains(teams, target.ID) {
			teams = append(teams, target.ID)
		}
	}
	return teams
}

func teamActivity(payload events.Payload) (team events.TeamID, subject, detail string) {
	switch data := payload.(type) {
	case events.TeamCreated:
		return data.Team, "", data.Slug
	case events.TeamUpdated:
		return data.Team, "", data.Slug
	case events.MemberAdded:
		return data.Team, string(data.User), string(data.Role)
	case events.MemberRoleChanged:
		return data.Team, string(data.User), string(data.Role)
	case events.MemberRemoved:
		return data.Team, string(data.User), ""
	case events.PermissionGranted:
		return data.Team, "", string(data.Permission)
	case events.PermissionRevoked:
		return data.Team, "", string(data.Permission)
	case events.OwnerAdded:
		return data.Team, string(data.Resource), ""
	case events.OwnerRemoved:
		return data.Team, string(data.Resource), ""
	case events.ResourceShared:
		return data.Team, string(data.Resource), string(data.Level)
	case events.ShareWithdrawn:
		return data.Team, string(data.Resource), ""
	}
	return "", "", ""
}

// Period is a stretch of time that includes From and not To.
type Period struct {
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
}

// Activity lists what happened in and to a team, newest first, leaving out the alerts beyond the
// scope. A page's key is an event's ID.
func (m *Models) Activity(
	ctx context.Context, state *projections.State, team events.TeamID, scope projections.Scope, period Period, page Page,
) ([]Activity, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) ([]Activity, error) {
		w := s.where("account")
		w.and("team_id = ? AND time >= ? AND time < ?", string(team), period.From.UnixMicro(), period.To.UnixMicro())
		w.given("event_id < ?", page.After)
		visible := &where{session: s}
		visible.ofAlerts("team_activity.subject_id", Selection{scope})
		if len(visible.conditions) > 0 {
			w.and("("+aboutNoAlert+" OR "+visible.conditions[0]+")", visible.args...)
		}
		return selectAll(ctx, s, func(rows *sql.Rows) (Activity, error) {
			var a Activity
			err := rows.Scan(&a.Event, instant{&a.Time}, &a.Type, &a.Actor.Type, &a.Actor.ID, &a.Subject, &a.Detail)
			return a, err
		}, "SELECT event_id, time, type, actor_type, actor_id, subject_id, detail FROM team_activity"+w.String()+" ORDER BY event_id DESC LIMIT ?",
			append(w.args, page.Limit)...)
	})
}

// Counts are numbers of alerts and of their deliveries, by state.
type Counts struct {
	Alerts     map[events.AlertState]int
	Deliveries map[events.DeliveryState]int
}

// Count counts the selected alerts that opened in a period, and their deliveries.
func (m *Models) Count(ctx context.Context, state *projections.State, selection Selection, period Period) (Counts, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) (counts Counts, err error) {
		w := s.where("alerts.account")
		w.selection(selection)
		w.and("triggered_at >= ? AND triggered_at < ?", period.From.UnixMicro(), period.To.UnixMicro())
		counts.Alerts, err = countByState[events.AlertState](ctx, s, "alerts"+w.String(), w.args)
		if err != nil {
			return counts, err
		}
		from := "deliveries WHERE account = ? AND alert_id IN (SELECT id FROM alerts" + w.String() + ")"
		counts.Deliveries, err = countByState[events.DeliveryState](ctx, s, from, append([]any{s.account}, w.args...))
		return counts, err
	})
}

func countByState[State ~string](ctx context.Context, s session, from string, args []any) (map[State]int, error) {
	counts := map[State]int{}
	err := s.each(ctx, func(rows *sql.Rows) error {
		var state State
		var count int
		err := rows.Scan(&state, &count)
		counts[state] = count
		return err
	}, "SELECT state, count(*) FROM "+from+" GROUP BY state", args...)
	return counts, err
}
