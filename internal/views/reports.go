package views

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// Report is any of the reports.
type Report interface {
	// Table has all of the report's figures, with a row of headings first.
	Table() [][]string
}

// AlertReport is about the alerts that opened in a period.
type AlertReport struct {
	readmodel.Period
	Total      AlertFigures      `json:"total"`
	Days       []DayFigures      `json:"days" doc:"Each day in UTC that has any, oldest first"`
	Severities []SeverityFigures `json:"severities"`
	Sources    []SourceFigures   `json:"sources" doc:"The noisiest first"`
}

// AlertFigures describe some alerts as they stand now.
type AlertFigures struct {
	Alerts                int64            `json:"alerts"`
	Occurrences           int64            `json:"occurrences" doc:"With their repeats"`
	Unroutable            int64            `json:"unroutable"`
	Acknowledged          int64            `json:"acknowledged"`
	Resolved              int64            `json:"resolved"`
	MeanTimeToAcknowledge *events.Duration `json:"mean_time_to_acknowledge" doc:"To the first acknowledgement, counting every hour"`
	MeanTimeToResolve     *events.Duration `json:"mean_time_to_resolve"`
	AcknowledgeSLA        Attainment       `json:"acknowledge_sla"`
	ResolveSLA            Attainment       `json:"resolve_sla"`
}

// Attainment counts the clocks that have ended in time, and those that have not.
type Attainment struct {
	Met      int64    `json:"met"`
	Breached int64    `json:"breached"`
	Percent  *float64 `json:"percent"`
}

// DayFigures are those of one day.
type DayFigures struct {
	Day string `json:"day"`
	AlertFigures
}

// SeverityFigures are those of one severity.
type SeverityFigures struct {
	Severity events.Severity `json:"severity"`
	AlertFigures
}

// SourceFigures are those of one source, of all that are hidden, or of the pages that have none.
type SourceFigures struct {
	Source Ref `json:"source"`
	AlertFigures
}

// OnCallReport is about the time that people were on call in a period.
type OnCallReport struct {
	readmodel.Period
	People    []PersonHours   `json:"people" doc:"The most hours first"`
	Schedules []ScheduleHours `json:"schedules"`
}

// PersonHours counts an hour once for each schedule that it was on.
type PersonHours struct {
	Person
	Shifts       int     `json:"shifts"`
	Hours        float64 `json:"hours"`
	NightHours   float64 `json:"night_hours" doc:"From 22:00 to 07:00 in their time zone"`
	WeekendHours float64 `json:"weekend_hours"`
}

// ScheduleHours says how long someone was on call for a schedule.
type ScheduleHours struct {
	Schedule Ref     `json:"schedule"`
	Hours    float64 `json:"hours"`
}

// NotificationReport is about what people were sent about alerts in a period.
type NotificationReport struct {
	readmodel.Period
	Total  Notifications         `json:"total"`
	Days   []DayNotifications    `json:"days" doc:"Each day in UTC that has any, oldest first"`
	People []PersonNotifications `json:"people" doc:"The most pages first"`
}

// Notifications count deliveries: one for each alert and contact.
type Notifications struct {
	Pages      int64 `json:"pages" doc:"Delivered pages, SLA warnings and breaches"`
	NightPages int64 `json:"night_pages" doc:"Those from 22:00 to 07:00 in the person's time zone"`
	Notices    int64 `json:"notices" doc:"Delivered acknowledgements and resolutions"`
	Failed     int64 `json:"failed"`
	Skipped    int64 `json:"skipped"`
}

// DayNotifications are those of one day.
type DayNotifications struct {
	Day string `json:"day"`
	Notifications
}

// PersonNotifications are those of one person, or of all who are hidden.
type PersonNotifications struct {
	Person
	Notifications
}
