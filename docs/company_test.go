package docs_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/doctor"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/config/configfile"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/internal/views"
)

// fortnight is the company of company.md, on a fake clock.
type fortnight struct {
	*world.World
	// sent has every message so far, like "Mon 8 10:00 ana page".
	sent []string
}

func newFortnight(t *testing.T) *fortnight {
	_, rest, _ := strings.Cut(string(testkit.Must(os.ReadFile("company.md"))), "```yaml\n")
	file, _, _ := strings.Cut(rest, "```")
	loaded := testkit.Must(configfile.Read([]string{"-"}, strings.NewReader(file), nil))
	f := &fortnight{World: world.New(t)}
	f.Do(func(tx *commands.Tx) error {
		return world.Err(config.Apply(tx, config.Request{Config: loaded.Document}))
	})
	f.Team("staff")
	for f.State.Users.ByID.Len() < 70 {
		f.Join("staff", fmt.Sprint("colleague", f.State.Users.ByID.Len()))
	}
	f.Live(march(8, "00:00").Sub(f.Now))
	return f
}

func march(day int, clock string) time.Time {
	return testkit.Must(time.Parse("2006-01-2 15:04", fmt.Sprint("2027-03-", day, " ", clock)))
}

// until lets time pass, a day at a time so that each message gets its date.
func (f *fortnight) until(day int, clock string) {
	for end := march(day, clock); f.Now.Before(end); {
		start := f.Now
		for _, line := range f.Play(min(end.Sub(start), 24*time.Hour)) {
			date := start
			if !strings.HasPrefix(line, start.Format("Mon")) {
				date = start.AddDate(0, 0, 1)
			}
			f.sent = append(f.sent, date.Format("Mon 2")+line[len("Mon"):])
		}
	}
}

func (f *fortnight) fire(key, severity string, labels ...string) events.AlertID {
	alert := commands.Alert{Key: key, Summary: key, Severity: severity, Labels: map[string]string{"alertname": key}}
	for _, label := range labels {
		name, value, _ := strings.Cut(label, "=")
		alert.Labels[name] = value
	}
	return f.Send("prometheus", alert).Alert
}

func (f *fortnight) recovers(key string) {
	f.Send("prometheus", commands.Alert{Key: key, State: "resolved"})
}

// payments fires a critical alert for payments, which is resolved after five minutes.
func (f *fortnight) payments(day int, clock string) {
	f.until(day, clock)
	id := f.fire("CheckoutDown", "critical", "team=payments")
	f.until(day, f.Now.Add(5*time.Minute).Format("15:04"))
	f.Resolve(id)
}

func (f *fortnight) ofType(message string) []string {
	return slices.DeleteFunc(slices.Clone(f.sent), func(line string) bool { return strings.Fields(line)[4] != message })
}

func (f *fortnight) firstWeek(t *testing.T) {
	f.payments(8, "10:00")
	f.until(8, "20:37")
	warning := f.fire("DiskFilling", "warning")
	f.until(9, "08:02")
	testkit.Check(t, f.Act("max", (*commands.Tx).Acknowledge, warning))
	f.until(9, "08:12")
	f.Resolve(warning)

	f.until(10, "02:00")
	f.fire("HealthCheck", "critical", "team=payments")
	f.until(10, "02:01")
	f.recovers("HealthCheck")
	f.until(10, "03:00")
	flapping := f.fire("HealthCheck", "critical", "team=payments")
	for _, minute := range []int{3, 5, 7} {
		f.until(10, fmt.Sprintf("03:%02d", minute))
		f.recovers("HealthCheck")
		f.until(10, fmt.Sprintf("03:%02d", minute+1))
		testkit.Equal(t, "the flapping alert", f.fire("HealthCheck", "critical", "team=payments"), flapping)
	}
	testkit.Check(t, f.Act("gita", (*commands.Tx).Acknowledge, flapping))
	f.recovers("HealthCheck")

	f.until(11, "22:00")
	f.fire("CertificateRenewed", "info")
	testkit.Check(t, f.Try(f.As("dan"), world.Changing(f.World, (*commands.Tx).Swap, "payments",
		`{"with":"eve","shift":"2027-03-12T20:00","with_shift":"2027-03-17T20:00"}`)))
	f.payments(12, "15:30")
	f.payments(12, "17:00")

	f.until(14, "01:30")
	f.fire("DatabaseRestarting", "critical", "service=database")
	f.until(14, "02:00")
	f.recovers("DatabaseRestarting")
	f.until(14, "02:30")
	down := f.fire("DatabaseDown", "critical", "service=database")
	f.until(14, "03:25")
	f.Resolve(down)
}

func TestCompanyWakesExactlyTheRightPeopleForAFortnight(t *testing.T) {
	f := newFortnight(t)
	testkit.Check(t, f.Try(f.As("ben"), world.Changing(f.World, (*commands.Tx).CreateAbsence, "me", `{"start":"2027-03-16","end":"2027-03-18","cover":"cleo"}`)))
	testkit.Equal(t, "the doctor's findings", doctor.Check(views.For{Lookup: f.Lookup("owner"), Vault: f.Env.Vault}, doctor.Server{Routing: f.Env.Routing}), nil)
	f.firstWeek(t)
	f.payments(16, "10:00")
	f.payments(17, "15:30")
	f.payments(18, "10:00")
	f.payments(18, "23:30")
	f.until(22, "00:00")

	testkit.Equal(t, "pages", f.ofType("page"), []string{
		"Mon 8 10:00 ana page",
		"Tue 9 08:00 kim page", "Tue 9 08:00 max page", "Tue 9 08:10 jon page",
		"Wed 10 03:02 gita page",
		"Fri 12 15:30 ana page", "Fri 12 17:00 eve page",
		"Sun 14 03:00 jon page", "Sun 14 03:10 kim page", "Sun 14 03:20 nora page",
		"Tue 16 10:00 cleo page", "Wed 17 15:30 dan page", "Thu 18 10:00 ben page",
		"Thu 18 23:30 hari page", "Thu 18 23:32 hari page again", "Thu 18 23:34 hari page again",
	})
	testkit.Equal(t, "copies", f.ofType("copy"), []string{
		"Mon 8 20:37 #platform copy", "Thu 11 22:00 #platform copy", "Sun 14 01:30 #platform copy", "Sun 14 02:30 #platform copy",
	})
	testkit.Equal(t, "reminders", f.ofType("shift_reminder"), []string{"Tue 16 07:00 cleo shift_reminder", "Wed 17 07:00 cleo shift_reminder"})
	testkit.Equal(t, "unroutable alerts", len(world.Payloads[events.AlertUnroutable](f.World)), 0)
}
