package readmodel_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/routing"
)

func inZone(zone events.TimeZone, reading string) time.Time {
	return testkit.Must(time.ParseInLocation(time.DateTime, reading, zone.Location())).UTC()
}

// playAlerts opens an alert at each reading, and acknowledges it so many minutes later, unless that is zero.
func (f *fixture) playAlerts(zone events.TimeZone, minutesToAcknowledge map[string]int) {
	steps := map[time.Time]func(){}
	for reading, minutes := range minutesToAcknowledge {
		var id events.AlertID
		opens := inZone(zone, reading)
		steps[opens] = func() { id = f.Send("prom", commands.Alert{Summary: reading}).Alert }
		if minutes > 0 {
			steps[opens.Add(time.Duration(minutes)*time.Minute)] = func() {
				f.Do(func(tx *commands.Tx) error { return world.Err(tx.Acknowledge(tx.State.Alerts.Get(id))) })
			}
		}
	}
	for _, at := range slices.SortedFunc(maps.Keys(steps), time.Time.Compare) {
		f.Wait(at.Sub(f.Now))
		steps[at]()
		f.Settle()
	}
}

func askFor[R views.Report](f *fixture, kind events.ReportKind, in commands.ReportRange) R {
	return ask[R](f, "owner", testkit.Must(f.Lookup("owner").ReportQuery(kind, in)))
}

func (f *fixture) moveTo(user string, zone events.TimeZone) {
	f.Do(world.Changing(f.World, (*commands.Tx).UpdateUser, user, `{"time_zone":"`+string(zone)+`"}`))
}

func (f *fixture) holidays(list string) {
	f.Do(world.Creating(f.World, (*commands.Tx).CreateCalendar, `{"slug":"office","hours":[{"days":["mon-fri"]}],"holidays":`+list+`}`))
}

func (f *fixture) payOf(in commands.ReportRange) map[string]views.PayHours {
	in.Holidays = "office"
	pay := map[string]views.PayHours{}
	for _, person := range askFor[views.OnCallReport](f, events.ReportOnCall, in).People {
		pay[person.Username] = person.Pay
	}
	return pay
}

func alertsByDay(report views.AlertReport) (days []string) {
	for _, day := range report.Days {
		days = append(days, fmt.Sprint(day.Day, " ", day.Alerts))
	}
	return days
}

func timesToAcknowledge(f views.AlertFigures) string {
	return fmt.Sprint("median ", f.MedianTimeToAcknowledge, ", p90 ", f.P90TimeToAcknowledge, ", mean ", f.MeanTimeToAcknowledge)
}

// The clocks go forward on Sunday 28 March, so the week has 167 hours. Its Friday is a holiday.
func aBerlinWeekWithAClockChange(t *testing.T, f *fixture) {
	const berlin = "Europe/Berlin"
	f.moveTo("ana", berlin)
	f.moveTo("ben", berlin)
	f.holidays(`["2027-03-26"]`)
	f.Schedule(`{"slug":"primary","time_zone":"Europe/Berlin","layers":[{"users":["ana"]}]}`)
	f.Schedule(`{"slug":"second","time_zone":"Europe/Berlin","layers":[{"users":["ana"],"restrictions":[{"days":["mon-tue"]}]}]}`)
	f.Do(world.Changing(f.World, (*commands.Tx).CreateOverride, "primary", `{"user":"ben","start":"2027-03-24T20:00","duration":"12h"}`))
	f.playAlerts(berlin, map[string]int{
		"2027-03-21 23:59:59": 0, "2027-03-22 00:00:00": 1, "2027-03-22 12:00:00": 2, "2027-03-27 23:30:00": 3,
		"2027-03-28 01:30:00": 50, "2027-03-28 23:59:59": 4, "2027-03-29 00:00:00": 0,
	})
	f.Wait(60 * time.Hour)

	for _, week := range []commands.ReportRange{{Period: "last_week", TimeZone: berlin}, {From: "2027-03-22", To: "2027-03-29", TimeZone: berlin}} {
		alerts := askFor[views.AlertReport](f, events.ReportAlerts, week)
		testkit.Equal(t, "length", alerts.To.Sub(alerts.From), 167*time.Hour)
		testkit.Equal(t, "days", alertsByDay(alerts), []string{"2027-03-22 2", "2027-03-27 1", "2027-03-28 2"})
		testkit.Equal(t, "times", timesToAcknowledge(alerts.Total), "median 3m, p90 50m, mean 12m")
		pages := askFor[views.NotificationReport](f, events.ReportNotifications, week).Total
		testkit.Equal(t, "pages to two people, and those at night", []int64{pages.Pages, pages.NightPages}, []int64{10, 8})
		// Monday to Thursday have 36 hours of night and 60 of day. ben has 9 and 3 of those.
		testkit.Equal(t, "pay", f.payOf(week), map[string]views.PayHours{
			"ana": {Total: 155, Holiday: 24, Weekend: 47, Night: 27, Day: 57}, "ben": {Total: 12, Night: 9, Day: 3},
		})
		testkit.Equal(t, "ana's hours, once for each schedule", askFor[views.OnCallReport](f, events.ReportOnCall, week).People[0].Hours, 155.0+48)
	}
	inUTC := askFor[views.AlertReport](f, events.ReportAlerts, commands.ReportRange{From: "2027-03-22", To: "2027-03-29"})
	testkit.Equal(t, "days with no zone given", alertsByDay(inUTC), []string{"2027-03-22 1", "2027-03-27 1", "2027-03-28 3"})
}

// April has 22 weekdays and 8 days of weekend. One of each is a holiday.
func aKolkataMonth(t *testing.T, f *fixture) {
	const kolkata = "Asia/Kolkata"
	f.moveTo("ana", kolkata)
	f.holidays(`["04-14","2027-04-18"]`)
	f.Schedule(`{"slug":"primary","time_zone":"Asia/Kolkata","layers":[{"users":["ana"]}]}`)
	f.Schedule(`{"slug":"desk","time_zone":"Asia/Kolkata","layers":[{"users":["ben"],"restrictions":[{"days":["mon-fri"],"from":"09:00","to":"17:00"}]}]}`)
	f.playAlerts(kolkata, map[string]int{
		"2027-03-31 23:45:00": 0, "2027-04-01 00:15:00": 2, "2027-04-01 05:45:00": 4, "2027-04-15 23:59:00": 10, "2027-04-30 23:45:00": 20, "2027-05-01 00:15:00": 0,
	})
	month := commands.ReportRange{Period: "last_month", TimeZone: kolkata}
	alerts := askFor[views.AlertReport](f, events.ReportAlerts, month)
	testkit.Equal(t, "period", []string{alerts.From.Format(time.RFC3339), alerts.To.Format(time.RFC3339)}, []string{"2027-04-01T00:00:00+05:30", "2027-05-01T00:00:00+05:30"})
	testkit.Equal(t, "days", alertsByDay(alerts), []string{"2027-04-01 2", "2027-04-15 1", "2027-04-30 1"})
	testkit.Equal(t, "times", timesToAcknowledge(alerts.Total), "median 7m, p90 20m, mean 9m")
	// ben lives in UTC, where his desk hours are 03:30 to 11:30.
	testkit.Equal(t, "pay", f.payOf(month), map[string]views.PayHours{
		"ana": {Total: 720, Holiday: 48, Weekend: 168, Night: 21 * 9, Day: 21 * 15}, "ben": {Total: 176, Holiday: 8, Night: 21 * 3.5, Day: 21 * 4.5},
	})
}

func hoursBeforeAScheduleExistedDoNotCount(t *testing.T, f *fixture) {
	f.holidays(`[]`)
	f.Schedule(`{"slug":"primary","layers":[{"users":["ben"],"start":"2027-02-22T09:00"}]}`)
	f.Wait(30 * time.Minute)
	f.Do(world.Changing(f.World, (*commands.Tx).UpdateSchedule, "primary", `{"layers":[{"users":["ana"]}]}`))
	f.Wait(2 * time.Hour)
	testkit.Equal(t, "pay", f.payOf(commands.ReportRange{}), map[string]views.PayHours{"ben": {Total: 0.5, Night: 0.5}, "ana": {Total: 2, Night: 2}})
}

func aBundleIsOneMessage(t *testing.T, f *fixture) {
	f.Source("disks", commands.SourceFields{Targets: []string{"team:db"}})
	for _, size := range []int{1, 5, 3} {
		for i := range size {
			f.Send("disks", commands.Alert{Summary: fmt.Sprint(size, "-", i)})
		}
		due := f.Due()
		for _, delivery := range due {
			outcome := routing.Outcome{Delivery: delivery.ID, Attempt: 1}
			if size > 1 {
				outcome.Bundle = due[0].ID
			}
			testkit.Check(t, f.Try(commands.System, func(tx *commands.Tx) error { tx.RecordOutcome(outcome); return nil }))
		}
	}
	testkit.Equal(t, "total", askFor[views.NotificationReport](f, events.ReportNotifications, commands.ReportRange{}).Total,
		views.Notifications{Pages: 9, NightPages: 9, Messages: 3, NightMessages: 3})
}

// Each hour has 900 alerts of one moment. Those of the first and the third change after their chunks were split.
func samplesSurviveTheSplittingOfChunks(t *testing.T, f *fixture) {
	const perHour = 900
	f.Source("quiet", commands.SourceFields{Routes: world.FromJSON[commands.SourceFields](f.World, `{"routes":[{"matchers":["a!=b"],"mute":true}]}`).Routes})
	send := func(hour int, state string) {
		var list []commands.Alert
		for i := range perHour {
			list = append(list, commands.Alert{Source: "quiet", Summary: fmt.Sprint(hour, "-", i), State: state})
		}
		f.Do(func(tx *commands.Tx) error { return tx.SendAlerts(list)[0].Err })
		f.search("")
	}
	began := f.Now
	for hour := range 5 {
		send(hour, "triggered")
		f.Wait(time.Hour)
	}
	send(0, "resolved")
	send(2, "resolved")
	for hours, want := range map[[2]time.Duration]string{{0, 5}: "4500 1800 4h", {1, 2}: "900 0 <nil>", {2, 5}: "2700 900 3h", {0, 1}: "900 900 5h"} {
		t.Run(fmt.Sprint(hours), func(t *testing.T) {
			query := events.ReportQuery{Report: events.ReportAlerts, From: began.Add(hours[0] * time.Hour), To: began.Add(hours[1] * time.Hour)}
			total := ask[views.AlertReport](f, "owner", query).Total
			testkit.Equal(t, fmt.Sprint("alerts, resolved and median in ", hours), fmt.Sprint(total.Alerts, total.Resolved, total.MedianTimeToResolve), want)
		})
	}
}
