// Package projections folds an account's events into its live state. It does no I/O.
package projections

import (
	"time"

	"github.com/muster-oncall/muster/events"
)

// State is an account's directory, configuration and open alerts; it holds no history.
//
// Only a Draft changes a State, and only its own fork, so a State that has been handed out can be
// read from any goroutine without a lock. Everything reached through it is shared and read-only.
type State struct {
	// Position is the end of the last commit that the state holds.
	Position events.Position
	// Time is the time of the latest event.
	Time time.Time
	// Events counts the events applied since the account began.
	Events int64

	Account      Account
	Users        Catalog[events.UserID, User, *User]
	Teams        Catalog[events.TeamID, Team, *Team]
	Sources      Catalog[events.SourceID, Source, *Source]
	SLAs         Catalog[events.SLAID, SLA, *SLA]
	Calendars    Catalog[events.CalendarID, Calendar, *Calendar]
	Policies     Catalog[events.PolicyID, Policy, *Policy]
	Schedules    Catalog[events.ScheduleID, Schedule, *Schedule]
	Services     Catalog[events.ServiceID, Service, *Service]
	StatusPages  Catalog[events.StatusPageID, StatusPage, *StatusPage]
	Incidents    Catalog[events.IncidentID, Incident, *Incident]
	Automations  Catalog[events.AutomationID, Automation, *Automation]
	Members      Nested[events.TeamID, events.UserID, Membership]
	TeamsOf      Nested[events.UserID, events.TeamID, present]
	Children     Nested[events.TeamID, events.TeamID, present]
	JoinRequests Nested[events.TeamID, events.UserID, JoinRequest]
	Roles        Catalog[events.RoleID, CustomRole, *CustomRole]
	// Ownership has the resources that have ever had an owner or a share. An entry outlives its resource,
	// whose alerts must stay as private as the resource was.
	Ownership Table[events.ResourceID, Ownership]
	// ResourcesOf finds the resources that a team owns or that are shared with it.
	ResourcesOf Nested[events.TeamID, events.ResourceID, events.ResourceKind]
	Credentials Table[events.Hash, Credential]
	// FormerKeys finds a source by its previous key. A former key authenticates nobody.
	FormerKeys Table[events.Hash, events.SourceID]
	Contacts   Table[events.Party, []Contact]
	Connectors Catalog[events.ConnectorID, Connector, *Connector]
	Slack      Slack
	// Absences has each user's absences, in order. An absence that has ended stays until the user's absences next change.
	Absences Table[events.UserID, []Absence]
	// SchedulesOf finds the schedules that name a user or a team, that have the user on a roster, or on which the user covers an absence.
	SchedulesOf Nested[events.Party, events.ScheduleID, present]
	Subscribers Table[events.ResourceID, []events.Target]
	Links       Nested[events.UserID, events.LinkID, Link]
	LinkHashes  Table[events.Hash, Link]
	SignIns     Table[events.UserID, SignIn]
	// Sessions are kept apart from Credentials, so that neither kind of secret can be used as the other.
	Sessions    Table[events.Hash, Credential]
	SignInLinks Table[events.Hash, events.SignInLinkIssued]
	Identities  Table[events.Hash, events.UserID]
	// These find teams, users and contacts by what outside systems know of them.
	TeamNames Nested[string, events.TeamID, present]
	Emails    Nested[events.Hash, events.UserID, present]
	Phones    Nested[events.Hash, events.ContactID, present]

	// Silences has the silences that have not ended, or that ended recently.
	Silences       Table[events.SilenceID, *Silence]
	ActiveSilences Table[events.SilenceID, present]

	// Alerts has the open alerts, and the resolved alerts whose last messages may still be under way.
	Alerts Table[events.AlertID, *Alert]
	// AlertsAt finds alerts by the ID of their source, their policy, or any of their targets.
	AlertsAt   Nested[string, events.AlertID, present]
	OpenAlerts Table[string, events.AlertID]
	Unroutable Table[events.AlertID, present]
	// Held has the triggered alerts whose pages are held back, wholly or in part.
	Held Nested[events.Severity, events.AlertID, present]
	// AwaitingContactHours has the alerts that have skipped someone because their contacts were outside their hours.
	AwaitingContactHours Table[events.AlertID, present]
	Bonds                Nested[bondKey, events.AlertID, present]
	Recipients           Nested[events.AlertID, events.Party, Recipient]
	// Deliveries has those alerts' pending, failed and cancelled deliveries, the deliveries in Answerable, and the pending announcements.
	Deliveries Table[events.DeliveryID, *Delivery]
	// Bundles has the alerts of each message that carried several pages or copies, with its recipient.
	Bundles Nested[events.DeliveryID, events.AlertID, events.Party]
	Posts   Nested[events.AlertID, string, Post]
	// Answerable has each phone's delivered pages, about which its provider may yet call back.
	Answerable Nested[events.ContactID, events.DeliveryID, present]

	// Usages is by source or author. PendingDeliveries is the account's sum, with its announcements.
	Usages             Table[string, Usage]
	PendingDeliveries  int
	AutomationRequests AutomationRequests
	// ReleaseAt is when all holds are next checked, as planned by [events.ReleasesDeferred]. It is zero if no check is needed.
	ReleaseAt time.Time

	Recent Recent
	Intake events.IntakeConsumed
	// IntakeCursors has a cursor for each subject that has been published to, by its last token. A cursor counts only if it is ahead of Intake.
	IntakeCursors Table[string, events.IntakeAdvanced]
	// IntakeAt is when Intake or a cursor last moved.
	IntakeAt time.Time

	gen *generation
}

// Exists reports whether the account has been created and not deleted.
func (s *State) Exists() bool { return s.Account.ID != "" && !s.Account.Deleted }

// fork returns a state that can be changed without affecting s. It copies no table.
func (s *State) fork() *State {
	forked := *s
	forked.gen = new(generation)
	return &forked
}

// WithoutAlerts returns the directory and the configuration alone, for a what-if.
func (s *State) WithoutAlerts() *State {
	var empty State
	next := s.fork()
	next.Alerts = empty.Alerts
	next.AlertsAt = empty.AlertsAt
	next.OpenAlerts = empty.OpenAlerts
	next.Unroutable = empty.Unroutable
	next.Held = empty.Held
	next.AwaitingContactHours = empty.AwaitingContactHours
	next.Bonds = empty.Bonds
	next.Recipients = empty.Recipients
	next.Deliveries = empty.Deliveries
	next.Answerable = empty.Answerable
	next.Bundles = empty.Bundles
	next.Posts = empty.Posts
	next.Recent = empty.Recent
	next.Usages = empty.Usages
	next.PendingDeliveries = empty.PendingDeliveries
	next.AutomationRequests = empty.AutomationRequests
	next.ReleaseAt = empty.ReleaseAt
	return next
}

// With returns the state that follows from the commits.
func (s *State) With(commits ...events.Commit) *State {
	next := s.fork()
	for _, commit := range commits {
		next.Events += commit.Dropped
		for _, e := range commit.Events {
			next.apply(e)
		}
		next.Position = commit.End()
	}
	return next
}

// apply applies an event. It cannot fail: an event that refers to something unknown changes nothing.
func (s *State) apply(e events.Event) {
	s.advance(e.Time)
	s.Events++
	switch data := e.Data.(type) {
	case events.AboutDelivery:
		if data.AlertID() == "" {
			s.applyAnnouncement(e, data.DeliveryID())
		} else {
			s.applyDelivery(e, data)
		}
	case events.AboutAlert:
		s.applyAlert(e, data)
		s.applyToRequests(e, data.AlertID())
	case events.ReleasesDeferred:
		s.ReleaseAt = data.Until
	default:
		s.applyAccount(e)
		s.applyUser(e)
		s.applySignIn(e)
		s.applyTeam(e)
		s.applyMembership(e)
		s.applyRole(e)
		s.applyContact(e)
		s.applySlack(e)
		s.applySource(e)
		s.applySLA(e)
		s.applyPolicy(e)
		s.applySchedule(e)
		s.applyAbsence(e)
		s.applyService(e)
		s.applyIncident(e)
		s.applyAutomation(e)
		s.applyLink(e)
		s.applySilence(e)
		s.applyOwnership(e)
		s.applyRecent(e)
		s.applyIntake(e)
	}
}
