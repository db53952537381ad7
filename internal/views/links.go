package views

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// Link is a secret URL: a calendar feed, or a shared report.
type Link struct {
	ID     events.LinkID     `json:"id"`
	Name   string            `json:"name"`
	URL    string            `json:"url,omitempty" doc:"Shown once, when the link is made"`
	User   Ref               `json:"user" doc:"Whose view it shows"`
	Report events.ReportKind `json:"report,omitempty"`
	commands.ReportRange
	ExpiresAt *time.Time `json:"expires_at"`
	CreatedAt time.Time  `json:"created_at"`
}

// Link describes a link.
func (v For) Link(l projections.Link) Link {
	view := Link{ID: l.Link, Name: l.Name, User: v.user(l.User), Report: l.Query.Report, ExpiresAt: optionalTime(l.ExpiresAt), CreatedAt: l.CreatedAt}
	if !l.Query.From.IsZero() {
		view.From = l.Query.From.Format(time.RFC3339Nano)
	}
	if !l.Query.To.IsZero() {
		view.To = l.Query.To.Format(time.RFC3339Nano)
	}
	if l.Query.Last > 0 {
		view.Last = l.Query.Last.String()
	}
	if team := l.Query.Filter.Team; !l.IsFeed() && (team == "" || v.Access.SeesTeam(team)) {
		view.TeamFilter = v.Filter(l.Query.Filter).Filter
	}
	return view
}

// NewLink describes a link that a command has just made, unless that failed.
func (v For) NewLink(l projections.Link, secret string, err error) (Link, error) {
	if err != nil {
		return Link{}, err
	}
	view := v.Link(l)
	if secret != "" && l.IsFeed() {
		view.URL = v.Links.Feed(secret)
	} else if secret != "" {
		view.URL = v.Links.Report(secret)
	}
	return view, nil
}
