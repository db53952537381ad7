package views

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// BacktestAssumptions are the simplifications that a replay makes.
var BacktestAssumptions = []string{
	"The same alerts are replayed twice: under today's configuration, and under the proposed one.",
	"Each alert is acknowledged once and resolved when it really was, whoever is paged. Paging other people would not change that here.",
	"Each alert is sent once, with its final labels and severity. Assigning, snoozing and escalating by hand are left out.",
	"Every message is accepted at once. The real silences, overrides and absences apply.",
	"A longer keep_open_for joins the alerts of a flapping check. Alerts that it has joined already stay one alert.",
}

// Backtest compares two configurations over the alerts of a period.
type Backtest struct {
	readmodel.Period
	Alerts          int         `json:"alerts"`
	Changed         int         `json:"changed" doc:"The alerts that would page other people, or more or less often"`
	Present         Outcome     `json:"present"`
	Proposed        Outcome     `json:"proposed"`
	People          []PagesOf   `json:"people" doc:"The people who would be paged more or less often, the largest change first"`
	Lost            int         `json:"lost" doc:"The alerts that would reach nobody, and do not today"`
	UnreachedAlerts []LostAlert `json:"unreached_alerts" doc:"The first hundred that would reach nobody, the newly lost ones first"`
	Assumptions     []string    `json:"assumptions"`
}

// Outcome sums up one replay.
type Outcome struct {
	PageCount
	Unroutable int `json:"unroutable" doc:"Alerts whose own targets reach nobody"`
	Unpaged    int `json:"unpaged" doc:"Alerts for which no page goes out, including those that are held back"`
}

// PageCount counts pages, one for each alert and contact.
type PageCount struct {
	Pages      int `json:"pages"`
	NightPages int `json:"night_pages" doc:"From 22:00 to 07:00 in the person's time zone"`
}

// PagesOf counts the pages of one person, of one shared channel, or of all hidden people.
type PagesOf struct {
	Name     string    `json:"name"`
	Present  PageCount `json:"present"`
	Proposed PageCount `json:"proposed"`
}

// LostAlert is a past alert that would reach nobody.
type LostAlert struct {
	AlertRef
	Reason   events.Reason `json:"reason" doc:"unroutable, or why its pages would be held back"`
	New      bool          `json:"new" doc:"Whether it reaches someone under today's configuration"`
	Fallback bool          `json:"fallback,omitempty" doc:"Whether a page would still be sent, such as to the fallback"`
}

// BacktestProgress is one line of a streamed response. The last line has the result or the error.
type BacktestProgress struct {
	Done   int       `json:"done"`
	Total  int       `json:"total"`
	Result *Backtest `json:"result,omitempty"`
	Error  string    `json:"error,omitempty"`
}
