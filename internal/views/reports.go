package views

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// Report is any of the reports.
type Report interface {
	// Table has all of the report's figures, with a row of headings first.
	Table() [][]string
	Covers() ReportPeriod
}

// ReportPeriod is the time that a report covers.
type ReportPeriod struct {
	readmodel.Period
	TimeZone events.TimeZone `json:"time_zone" doc:"The zone of the report's days"`
}

// Covers implements [Report].
func (p ReportPeriod) Covers() ReportPeriod { return p }

// AlertReport is about the alerts that opened in a period.
type AlertReport struct {
	ReportPeriod
	Total      AlertFigures      `json:"total"`
	Days       []DayFigures      `json:"days" doc:"Each day that has data, oldest first"`
	Severities []SeverityFigures `json:"severities"`
	Sources    []SourceFigures   `json:"sources" doc:"The noisiest first"`
}

// AlertFigures describe some alerts as they stand now.
type AlertFigures struct {
	Alerts                  int64            `json:"alerts"`
	Occurrences             int64            `json:"occurrences" doc:"With their repeats"`
	Unroutable              int64            `json:"unroutable"`
	Acknowledged            int64            `json:"acknowledged"`
	Resolved                int64            `json:"resolved"`
	MeanTimeToAcknowledge   *events.Duration `json:"mean_time_to_acknowledge" doc:"To the first acknowledgement, counting every hour"`
	MeanTimeToResolve       *events.Duration `json:"mean_time_to_resolve"`
	MedianTimeToAcknowledge *events.Duration `json:"median_time_to_acknowledge" doc:"Percentiles are exact up to 4,096 alerts, and within 0.4% beyond"`
	MedianTimeToResolve     *events.Duration `json:"median_time_to_resolve"`
	P90TimeToAcknowledge    *events.Duration `json:"p90_time_to_acknowledge" doc:"The shortest time that 90% did not exceed"`
	P90TimeToResolve        *events.Duration `json:"p90_time_to_resolve"`
	AcknowledgeSLA          Attainment       `json:"acknowledge_sla"`
	ResolveSLA              Attainment       `json:"resolve_sla"`
}

// Attainment counts the clocks that have ended in time, and those that have not.
type Attainment struct {
	Met      int64    `json:"met"`
	Breached int64    `json:"breached"`
	Percent  *float64 `json:"percent"`
}

// DayFigures describe the alerts of one day.
type DayFigures struct {
	Day string `json:"day"`
	AlertFigures
}

// SeverityFigures describe the alerts of one severity.
type SeverityFigures struct {
	Severity events.Severity `json:"severity"`
	AlertFigures
}

// SourceFigures describe the alerts of one source, of all hidden sources, or of no source.
type SourceFigures struct {
	Source Ref `json:"source"`
	AlertFigures
}

// OnCallReport is about the time that people were on call in a period.
type OnCallReport struct {
	ReportPeriod
	Holidays  string          `json:"holidays,omitempty" doc:"The calendar whose holidays are counted"`
	People    []PersonHours   `json:"people" doc:"The most hours first"`
	Schedules []ScheduleHours `json:"schedules"`
}

// PersonHours counts an hour once for each schedule that it was on, except in Pay.
type PersonHours struct {
	Person
	Shifts       int             `json:"shifts"`
	Hours        float64         `json:"hours"`
	NightHours   float64         `json:"night_hours" doc:"From 22:00 to 07:00 in their time zone"`
	WeekendHours float64         `json:"weekend_hours"`
	ShadowHours  float64         `json:"shadow_hours" doc:"Time as a shadow, which counts in no other figure"`
	TimeZone     events.TimeZone `json:"time_zone,omitempty"`
	Pay          PayHours        `json:"pay" doc:"Each hour once, however many schedules it was on, by the clock of their time zone"`
}

// PayHours add up to their total: an hour counts in the first of these that applies.
type PayHours struct {
	Total   float64 `json:"total"`
	Holiday float64 `json:"holiday"`
	Weekend float64 `json:"weekend"`
	Night   float64 `json:"night" doc:"From 22:00 to 07:00 on other days"`
	Day     float64 `json:"day"`
}

// ScheduleHours says how long someone was on call for a schedule.
type ScheduleHours struct {
	Schedule Ref     `json:"schedule"`
	Hours    float64 `json:"hours"`
}

// NotificationReport is about what people were sent about alerts in a period.
type NotificationReport struct {
	ReportPeriod
	Total  Notifications         `json:"total"`
	Days   []DayNotifications    `json:"days" doc:"Each day that has data, oldest first"`
	People []PersonNotifications `json:"people" doc:"The most pages first"`
}

// Notifications count deliveries: one for each alert and contact.
type Notifications struct {
	Pages         int64 `json:"pages" doc:"Delivered pages, SLA warnings and breaches"`
	NightPages    int64 `json:"night_pages" doc:"Those from 22:00 to 07:00 in the person's time zone"`
	Notices       int64 `json:"notices" doc:"Delivered acknowledgements, resolutions and copies"`
	Failed        int64 `json:"failed"`
	Skipped       int64 `json:"skipped"`
	Messages      int64 `json:"messages" doc:"The messages that carried the pages. A bundle of many alerts is one"`
	NightMessages int64 `json:"night_messages"`
}

// DayNotifications count the deliveries of one day.
type DayNotifications struct {
	Day string `json:"day"`
	Notifications
}

// PersonNotifications count the deliveries to one person, or to all hidden people.
type PersonNotifications struct {
	Person
	Notifications
}
