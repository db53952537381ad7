package events

import "time"

// AboutAlert is a payload that belongs to one alert's history.
type AboutAlert interface {
	Payload
	AlertID() AlertID
}

// Severity says how bad an alert is.
type Severity string

// The severities, from the worst down.
const (
	SeverityCritical Severity = "critical"
	SeverityError    Severity = "error"
	SeverityWarning  Severity = "warning"
	SeverityInfo     Severity = "info"
)

// Severities lists the severities, from the worst down.
func Severities() []Severity {
	return []Severity{SeverityCritical, SeverityError, SeverityWarning, SeverityInfo}
}

// Rank orders severities: a worse severity has a higher rank, and an unknown severity has rank zero.
func (s Severity) Rank() int {
	switch s {
	case SeverityCritical:
		return 4
	case SeverityError:
		return 3
	case SeverityWarning:
		return 2
	case SeverityInfo:
		return 1
	}
	return 0
}

// AlertState is the stage of an alert's lifecycle.
type AlertState string

// The states of an alert.
const (
	StateTriggered    AlertState = "triggered"
	StateAcknowledged AlertState = "acknowledged"
	StateResolved     AlertState = "resolved"
)

// Content is what an alert says.
type Content struct {
	Summary     string            `json:"summary"`
	Details     string            `json:"details,omitempty"`
	Labels      map[string]string `json:"labels,omitempty"`
	Annotations map[string]string `json:"annotations,omitempty"`
	// OriginURL leads to the alert in the system that produced it.
	OriginURL string `json:"origin_url,omitempty"`
	// Truncated names the fields that were cut to fit a limit.
	Truncated []string `json:"truncated_fields,omitempty"`
}

// Identity is the deduplication key: messages with the same identity are about the same alert.
type Identity struct {
	Source SourceID `json:"source,omitempty"`
	// Author replaces Source when a person pages targets directly.
	Author UserID `json:"author,omitempty"`
	Key    string `json:"key"`
}

// Choice says what chose an alert's targets, its policy or its SLA.
type Choice struct {
	// Requested has the targets and the policy that the sender named. RequestedUnknown has the names that matched nothing.
	Requested        []Target `json:"requested,omitempty"`
	RequestedUnknown []string `json:"requested_unknown,omitempty"`
	// Routes has the positions of the matching routes in the source's list, counted from one.
	Routes []int `json:"routes,omitempty"`
	// ByTeamLabel means that the source's team label named a target.
	ByTeamLabel bool `json:"by_team_label,omitempty"`
	// ByDefault means that the source's own targets and policy were used.
	ByDefault bool `json:"by_default,omitempty"`
	// Muted means that a route sends the alert to nobody on purpose.
	Muted bool `json:"muted,omitempty"`
	// Notify has the teams whose shared channels get a copy.
	Notify []TeamID `json:"notify,omitempty"`
	// PageAfter is how long after it opens the alert first pages.
	PageAfter Duration `json:"page_after,omitempty"`
	// KeepOpenFor is how long a producer's resolution must stand before it takes effect.
	KeepOpenFor   Duration       `json:"keep_open_for,omitempty"`
	CalendarHolds []CalendarHold `json:"calendar_holds,omitempty"`
}

// AlertTriggered opens an alert.
type AlertTriggered struct {
	Alert AlertID `json:"alert"`
	Identity
	Content
	Severity Severity `json:"severity"`
	Targets  []Target `json:"targets,omitempty"`
	// UnknownTargets has the targets that the producer named and that do not exist, as the producer wrote them.
	UnknownTargets []string `json:"unknown_targets,omitempty"`
	Choice
	// StartsAt is the producer's own start time, which distinguishes the episodes of one key.
	StartsAt time.Time `json:"starts_at,omitzero"`
	// Lease is how long the alert stays open unless the producer sends it again. Zero means no expiry.
	Lease Duration `json:"lease,omitempty"`
}

// AlertRepeated counts a repeat of an open alert.
type AlertRepeated struct {
	Alert AlertID `json:"alert"`
	// StartsAt is set if the repeat is of a later episode.
	StartsAt time.Time `json:"starts_at,omitzero"`
}

// AlertUpdated replaces what an open alert says.
type AlertUpdated struct {
	Alert AlertID `json:"alert"`
	Content
	// LatestStart is set when a resend gives a later start for the same episode, as a second Prometheus does.
	LatestStart time.Time `json:"latest_start,omitzero"`
}

// AlertSeverityRaised makes an alert triggered again, at a worse severity.
type AlertSeverityRaised struct {
	Alert          AlertID  `json:"alert"`
	Severity       Severity `json:"severity"`
	Targets        []Target `json:"targets,omitempty"`
	UnknownTargets []string `json:"unknown_targets,omitempty"`
	Choice
}

// AlertAcknowledged records that someone is working on an alert.
type AlertAcknowledged struct {
	Alert AlertID `json:"alert"`
	// Until is when the acknowledgement expires, if the source sets a timeout.
	Until time.Time `json:"until,omitzero"`
	// By is set if the acknowledgement is not the actor's, as when the last person that a step waited for has been removed.
	By UserID `json:"by,omitempty"`
}

// AlertUnacknowledged makes an alert triggered again, because its acknowledgement expired or was withdrawn, or someone escalated it.
type AlertUnacknowledged struct {
	Alert  AlertID  `json:"alert"`
	LateBy Duration `json:"late_by"`
}

// AlertResolved closes an alert.
type AlertResolved struct {
	Alert AlertID `json:"alert"`
	// Lapsed means that the producer stopped renewing the alert's lease.
	Lapsed bool `json:"lapsed,omitempty"`
	// Superseded means that the producer began a new episode without resolving this one.
	Superseded bool `json:"superseded,omitempty"`
}

// ResolutionDeferred records a producer's resolution, which takes effect only if the alert does not fire again first.
type ResolutionDeferred struct {
	Alert AlertID   `json:"alert"`
	Until time.Time `json:"until"`
	// Lapsed is as in AlertResolved.
	Lapsed bool `json:"lapsed,omitempty"`
}

// AlertRefired cancels a deferred resolution.
type AlertRefired struct {
	Alert AlertID `json:"alert"`
	// StartsAt is the start of the producer's new episode, if it gives one.
	StartsAt time.Time `json:"starts_at,omitzero"`
}

// AlertAssigned replaces an alert's targets, those that its policies have added, and its assignee.
type AlertAssigned struct {
	Alert   AlertID  `json:"alert"`
	Targets []Target `json:"targets"`
	// Unmuted means that nobody chose the targets: a change to the routes ended the alert's mute.
	Unmuted bool `json:"unmuted,omitempty"`
	// CalendarHolds replace the alert's. Only an unmuted alert gets any.
	CalendarHolds []CalendarHold `json:"calendar_holds,omitempty"`
}

// AlertRepointed replaces a deleted target wherever the alert refers to it.
type AlertRepointed struct {
	Alert AlertID `json:"alert"`
	From  Target  `json:"from"`
	To    Target  `json:"to"`
}

// AlertUnroutable marks an alert that reaches nobody.
type AlertUnroutable struct {
	Alert  AlertID `json:"alert"`
	Reason Reason  `json:"reason"`
}

// AlertRoutable records that an unroutable alert reaches someone again.
type AlertRoutable struct {
	Alert AlertID `json:"alert"`
}

// AlertFellBack gives an unroutable alert to the account's fallback target.
type AlertFellBack struct {
	Alert  AlertID `json:"alert"`
	Target Target  `json:"target"`
	// Exhausted is set instead if the cause is a policy whose last round went unanswered.
	Exhausted PolicyID `json:"exhausted,omitempty"`
}

// RecipientDropped records that no path leads from an alert to a user, or a team's shared channel, any longer.
type RecipientDropped struct {
	Alert AlertID `json:"alert"`
	Holder
	Reason Reason `json:"reason"`
}

// AlertSubscribed lets a user see an alert.
type AlertSubscribed struct {
	Alert AlertID `json:"alert"`
	User  UserID  `json:"user"`
}

// AlertUnsubscribed ends a subscription.
type AlertUnsubscribed struct {
	Alert AlertID `json:"alert"`
	User  UserID  `json:"user"`
}

func (AlertSubscribed) EventType() Type     { return "alert.subscribed" }
func (AlertUnsubscribed) EventType() Type   { return "alert.unsubscribed" }
func (AlertTriggered) EventType() Type      { return "alert.triggered" }
func (AlertRepeated) EventType() Type       { return "alert.repeated" }
func (AlertUpdated) EventType() Type        { return "alert.updated" }
func (AlertSeverityRaised) EventType() Type { return "alert.severity_raised" }
func (AlertAcknowledged) EventType() Type   { return "alert.acknowledged" }
func (AlertUnacknowledged) EventType() Type { return "alert.unacknowledged" }
func (AlertResolved) EventType() Type       { return "alert.resolved" }
func (ResolutionDeferred) EventType() Type  { return "alert.resolution_deferred" }
func (AlertRefired) EventType() Type        { return "alert.refired" }
func (AlertAssigned) EventType() Type       { return "alert.assigned" }
func (AlertRepointed) EventType() Type      { return "alert.repointed" }
func (AlertUnroutable) EventType() Type     { return "alert.unroutable" }
func (AlertRoutable) EventType() Type       { return "alert.routable" }
func (AlertFellBack) EventType() Type       { return "alert.fell_back" }
func (RecipientDropped) EventType() Type    { return "alert.recipient_dropped" }

func (e AlertTriggered) AlertID() AlertID      { return e.Alert }
func (e AlertRepeated) AlertID() AlertID       { return e.Alert }
func (e AlertUpdated) AlertID() AlertID        { return e.Alert }
func (e AlertSeverityRaised) AlertID() AlertID { return e.Alert }
func (e AlertAcknowledged) AlertID() AlertID   { return e.Alert }
func (e AlertUnacknowledged) AlertID() AlertID { return e.Alert }
func (e AlertResolved) AlertID() AlertID       { return e.Alert }
func (e ResolutionDeferred) AlertID() AlertID  { return e.Alert }
func (e AlertRefired) AlertID() AlertID        { return e.Alert }
func (e AlertAssigned) AlertID() AlertID       { return e.Alert }
func (e AlertRepointed) AlertID() AlertID      { return e.Alert }
func (e AlertUnroutable) AlertID() AlertID     { return e.Alert }
func (e AlertRoutable) AlertID() AlertID       { return e.Alert }
func (e AlertFellBack) AlertID() AlertID       { return e.Alert }
func (e RecipientDropped) AlertID() AlertID    { return e.Alert }
func (e AlertSubscribed) AlertID() AlertID     { return e.Alert }
func (e AlertUnsubscribed) AlertID() AlertID   { return e.Alert }
