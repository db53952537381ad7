package events

import "time"

// ReportKind names a report.
type ReportKind string

// The reports.
const (
	ReportAlerts        ReportKind = "alerts"
	ReportOnCall        ReportKind = "on-call"
	ReportNotifications ReportKind = "notifications"
)

// ReportKinds lists the reports.
func ReportKinds() []ReportKind { return []ReportKind{ReportAlerts, ReportOnCall, ReportNotifications} }

// ReportPeriod names a range of whole days, relative to the day on which a report is opened.
type ReportPeriod string

// The periods. A week begins on Monday, and a number of days includes today.
const (
	PeriodLast7Days   ReportPeriod = "last_7_days"
	PeriodLast30Days  ReportPeriod = "last_30_days"
	PeriodLast90Days  ReportPeriod = "last_90_days"
	PeriodLast365Days ReportPeriod = "last_365_days"
	PeriodThisWeek    ReportPeriod = "this_week"
	PeriodLastWeek    ReportPeriod = "last_week"
	PeriodThisMonth   ReportPeriod = "this_month"
	PeriodLastMonth   ReportPeriod = "last_month"
)

// ReportPeriods lists the periods.
func ReportPeriods() []ReportPeriod {
	return []ReportPeriod{PeriodLast7Days, PeriodLast30Days, PeriodLast90Days, PeriodLast365Days, PeriodThisWeek, PeriodLastWeek, PeriodThisMonth, PeriodLastMonth}
}

// ReportQuery says what a report covers. Without From or Period, it covers the duration Last, up to To or else up to when it is opened.
type ReportQuery struct {
	Report ReportKind   `json:"report"`
	From   time.Time    `json:"from,omitzero"`
	To     time.Time    `json:"to,omitzero"`
	Last   Duration     `json:"last,omitempty"`
	Filter TeamFilter   `json:"filter,omitzero"`
	Period ReportPeriod `json:"period,omitempty"`
	// TimeZone determines where the report's days begin. The default is UTC.
	TimeZone TimeZone `json:"time_zone,omitempty"`
	// Holidays is the calendar whose holidays the on-call report counts separately.
	Holidays CalendarID `json:"holidays,omitempty"`
}

// LinkCreated makes a secret URL. What the URL shows depends on its user's access at the time that it is opened.
type LinkCreated struct {
	Link LinkID `json:"link"`
	User UserID `json:"user"`
	Name string `json:"name,omitempty"`
	Hash Hash   `json:"hash,omitempty"`
	// Query is the report that the link shows. If it is zero, the link is the calendar feed of the user's shifts.
	Query     ReportQuery `json:"query,omitzero"`
	ExpiresAt time.Time   `json:"expires_at,omitzero"`
}

// LinkRenamed changes a link's name.
type LinkRenamed struct {
	Link LinkID `json:"link"`
	User UserID `json:"user"`
	Name string `json:"name"`
}

// LinkRevoked ends a link.
type LinkRevoked struct {
	Link LinkID `json:"link"`
	User UserID `json:"user"`
}

func (LinkCreated) EventType() Type { return "link.created" }
func (LinkRenamed) EventType() Type { return "link.renamed" }
func (LinkRevoked) EventType() Type { return "link.revoked" }

func (e LinkCreated) withoutSecrets() Payload {
	e.Hash = ""
	return e
}
