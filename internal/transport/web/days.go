package web

import (
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/parse/timeparse"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

func (v pageRequest) dayFields() []ui.Choice {
	return []ui.Choice{{Name: "from", Label: "From", Value: v.query("from")}, {Name: "to", Label: "To", Value: v.query("to")}}
}

// days reads the from and to fields as whole days in the user's time zone, including the last day. An empty field gives the zero time.
func (v pageRequest) days() (period readmodel.Period, err error) {
	period.From, err = v.dayStart("from", 0)
	if err == nil {
		period.To, err = v.dayStart("to", 1)
	}
	if err == nil && !period.To.IsZero() && !period.From.Before(period.To) {
		err = commands.InvalidField("to", "the last day is before the first")
	}
	return period, err
}

func (v pageRequest) dayStart(field string, daysLater int) (time.Time, error) {
	if v.query(field) == "" {
		return time.Time{}, nil
	}
	day, _, ok := timeparse.Parse(v.query(field))
	if !ok || day.Year() < 1970 || day.Year() > 9000 {
		return time.Time{}, commands.InvalidField(field, "this is not a day; write one like 2027-03-01")
	}
	return routing.Instant(v.zone(), time.Date(day.Year(), day.Month(), day.Day()+daysLater, 0, 0, 0, 0, time.UTC)), nil
}

// markToolbar shows an error beside the search or date field that caused it. It reports false for any other error.
func markToolbar(bar *ui.Toolbar, err error) bool {
	if err == nil {
		return false
	}
	for _, fault := range commands.Refusal(err).All() {
		if fault.Field == "q" || fault.Field == "from" || fault.Field == "to" {
			bar.Invalid = fault.Field
			bar.Problem = ui.Sentence(fault.Message)
			return true
		}
	}
	return false
}
