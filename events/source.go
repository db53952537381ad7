package events

import "cmp"

// SourceID identifies a producer of alerts.
type SourceID string

// KindSource is the kind of resource that a SourceID identifies.
const KindSource ResourceKind = "source"

// SourceSettings is what can be set on a source.
type SourceSettings struct {
	Slug        string   `json:"slug"`
	Name        string   `json:"name"`
	Description string   `json:"description,omitempty"`
	Targets     []Target `json:"targets,omitempty"`
	Policy      PolicyID `json:"policy,omitempty"`
	SLA         SLAID    `json:"sla,omitempty"`
	// AcknowledgeTimeout is how long an acknowledgement holds before the alert pages again.
	AcknowledgeTimeout Duration `json:"acknowledge_timeout,omitempty"`

	Routes []Route `json:"routes,omitempty"`
	// TeamLabel is the label whose value names the team to page.
	TeamLabel string  `json:"team_label,omitempty"`
	Mapping   Mapping `json:"mapping,omitzero"`

	GroupBy []string `json:"group_by,omitempty"`
	// GroupWait is how long a group's first page waits.
	GroupWait   Duration     `json:"group_wait,omitempty"`
	Inhibitions []Inhibition `json:"inhibitions,omitempty"`

	// Heartbeat is the longest time that may pass without a ping.
	Heartbeat Duration `json:"heartbeat,omitempty"`
	// Quota is how many alerts the source may send in a minute. Zero means no limit.
	Quota int `json:"quota,omitempty"`
	// MaxOpenAlerts is zero for the default.
	MaxOpenAlerts int `json:"max_open_alerts,omitempty"`

	// PageAfter, KeepOpenFor and Notify are as in Choice.
	PageAfter   Duration `json:"page_after,omitempty"`
	KeepOpenFor Duration `json:"keep_open_for,omitempty"`
	Notify      []TeamID `json:"notify,omitempty"`

	Message MessageTemplates `json:"message,omitzero"`
	// Words has the sender's words in lower case. Unlike a mapping's, they apply to every format, and stay in their labels.
	Words map[string]Meaning `json:"words,omitempty"`
}

// MessageTemplates replace the default wording of the messages about a source's alerts.
type MessageTemplates struct {
	Title string `json:"title,omitempty" doc:"A template for what is wrong and where" example:"{{labels.alertname}} on {{labels.pod}}"`
	Body  string `json:"body,omitempty" doc:"A template for the details"`
}

// DefaultMaxOpenAlerts is how many open alerts a source may have unless it says otherwise.
const DefaultMaxOpenAlerts = 100_000

// OpenAlertLimit returns how many open alerts the source may have.
func (s SourceSettings) OpenAlertLimit() int { return cmp.Or(s.MaxOpenAlerts, DefaultMaxOpenAlerts) }

// Route applies its targets, policy and SLA, whichever are set, to the alerts that match all its matchers.
type Route struct {
	Matchers []Matcher `json:"matchers,omitempty"`
	Targets  []Target  `json:"targets,omitempty"`
	Policy   PolicyID  `json:"policy,omitempty"`
	SLA      SLAID     `json:"sla,omitempty"`
	// Mute replaces targets and a policy, for alerts that should page nobody.
	Mute bool `json:"mute,omitempty"`
	// Continue makes routing try the later routes too.
	Continue bool `json:"continue,omitempty"`
	// Hours are the only times at which the route matches.
	Hours
	// HoldDuring and HoldOutside make the route's pages wait. If the route pages nobody, they apply to the whole alert.
	HoldDuring  CalendarID `json:"hold_during,omitempty"`
	HoldOutside CalendarID `json:"hold_outside,omitempty"`
	// PageAfter and KeepOpenFor replace the source's, even with zero. Notify adds to the source's.
	PageAfter   *Duration `json:"page_after,omitempty"`
	KeepOpenFor *Duration `json:"keep_open_for,omitempty"`
	Notify      []TeamID  `json:"notify,omitempty"`
}

// Hold returns the calendars during and outside which the route's pages wait.
func (r Route) Hold() Hours { return Hours{During: r.HoldDuring, Outside: r.HoldOutside} }

// Inhibition holds back the alerts that match Hold while an alert that matches When is open, and has the same values for the Equal labels.
type Inhibition struct {
	When  []Matcher `json:"when"`
	Hold  []Matcher `json:"hold"`
	Equal []string  `json:"equal,omitempty"`
}

// Mapping says where an alert's fields are in a body of any shape. Each is a path, or text with paths in {{ }}.
type Mapping struct {
	Alerts    string            `json:"alerts,omitempty" doc:"The path of a list that holds several alerts"`
	Key       string            `json:"key,omitempty" doc:"A path, or text with paths in {{ }}, for the key"`
	Summary   string            `json:"summary,omitempty" doc:"The same for the summary"`
	Details   string            `json:"details,omitempty" doc:"The same for the details"`
	Severity  string            `json:"severity,omitempty" doc:"The same for the severity"`
	State     string            `json:"state,omitempty" doc:"The same for the state"`
	OriginURL string            `json:"origin_url,omitempty" doc:"The same for the link back to the sender"`
	Labels    map[string]string `json:"labels,omitempty" doc:"The same for each label; * takes every field of an object"`
	// Severities and States translate the producer's words, which are kept in lower case.
	Severities map[string]Severity   `json:"severities,omitempty" doc:"The sender's words, each with a severity"`
	States     map[string]AlertState `json:"states,omitempty" doc:"The sender's words, each with a state"`
}

// IsZero reports whether nothing is mapped.
func (m Mapping) IsZero() bool {
	return m.Alerts+m.Key+m.Summary+m.Details+m.Severity+m.State+m.OriginURL == "" && len(m.Labels)+len(m.Severities)+len(m.States) == 0
}

// SourceCreated adds a producer of alerts.
type SourceCreated struct {
	Source SourceID `json:"source"`
	SourceSettings
	KeyHash Hash `json:"key_hash,omitempty"`
}

// SourceUpdated holds a source's settings after a change.
type SourceUpdated struct {
	Source SourceID `json:"source"`
	SourceSettings
}

// SourceKeyReplaced gives a source a new key and revokes the old key.
type SourceKeyReplaced struct {
	Source  SourceID `json:"source"`
	KeyHash Hash     `json:"key_hash,omitempty"`
}

// SourceDeleted removes a source. Its open alerts stay open.
type SourceDeleted struct {
	Source SourceID `json:"source"`
}

// SourcePinged records a heartbeat. Pings that follow within a minute are not recorded.
type SourcePinged struct {
	Source SourceID `json:"source"`
}

func (SourcePinged) EventType() Type      { return "source.pinged" }
func (SourceCreated) EventType() Type     { return "source.created" }
func (SourceUpdated) EventType() Type     { return "source.updated" }
func (SourceKeyReplaced) EventType() Type { return "source.key_replaced" }
func (SourceDeleted) EventType() Type     { return "source.deleted" }

func (e SourceCreated) withoutSecrets() Payload {
	e.KeyHash = ""
	return e
}

func (e SourceKeyReplaced) withoutSecrets() Payload {
	e.KeyHash = ""
	return e
}
