package alertmanager_test

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

var intervalSeeds = flag.Int("intervals", 2, "how many files of random time intervals to compare with a running Alertmanager")

const (
	timedAlerts = 100
	// Each alert matches this many routes, which share two receivers.
	routesPerAlert = 3
)

var testZones = []string{"", "UTC", "Pacific/Kiritimati", "Pacific/Pago_Pago", "Pacific/Chatham", "Asia/Kathmandu", "Europe/Berlin", "America/St_Johns"}

// edges makes time intervals that begin or end at, just before or just after a time.
type edges struct {
	grower
	now time.Time
}

// around returns the ends of a range near a value, which usually includes it.
func (e edges) around(value, least, most int) (first, last int) {
	first = value + []int{-3, -1, 0, 0, 0, 1}[e.IntN(6)]
	last = max(first, value+[]int{-1, 0, 0, 0, 1, 3}[e.IntN(6)])
	return min(max(first, least), most), min(max(last, least), most)
}

func (e edges) span(first, last any) []string {
	if first == last && e.IntN(2) == 0 {
		return []string{fmt.Sprint(first)}
	}
	return []string{fmt.Sprint(first, ":", last)}
}

func (e edges) entry() map[string]any {
	zone := e.pick(testZones...)
	local, all := e.now.In(testkit.Must(time.LoadLocation(zone))), map[string]any{}

	first, last := e.around(local.Hour()*60+local.Minute(), 0, 24*60-1)
	clock := func(minutes int) string { return fmt.Sprintf("%02d:%02d", minutes/60, minutes%60) }
	all["times"] = []map[string]string{{"start_time": e.pick(clock(first), clock(first), "00:00"), "end_time": e.pick(clock(last+1), clock(last+1), "24:00")}}
	first, last = e.around(int(local.Weekday()), 0, 6)
	all["weekdays"] = e.span(time.Weekday(first), strings.ToLower(time.Weekday(last).String()))
	first, last = e.around(int(local.Month()), 1, 12)
	all["months"] = [][]string{e.span(first, last), e.span(time.Month(first), time.Month(last))}[e.IntN(2)]
	all["years"] = e.span(e.around(local.Year(), 0, 9999))
	month := time.Date(local.Year(), local.Month(), 1, 0, 0, 0, 0, local.Location())
	days := month.AddDate(0, 1, -1).Day()
	// Older Alertmanagers take a month in which the clocks go forward to be a day short.
	if month.AddDate(0, 1, 0).Sub(month) >= time.Duration(days)*24*time.Hour {
		all["days_of_month"] = [][]string{e.span(e.around(local.Day(), 1, 31)), e.span(e.around(local.Day()-days-1, -31, -1)), {"2:-2", "31"}}[e.IntN(3)]
	}
	entry := map[string]any{}
	for _, key := range []string{"times", "weekdays", "months", "years", "days_of_month"} {
		switch roll := e.IntN(60); {
		case roll == 0:
			entry[key] = []string{}
		case roll < 30:
			entry[key] = all[key]
		}
	}
	if zone != "" {
		entry["location"] = zone
	}
	return entry
}

// file has routes of their own for each value of the label n. Its receivers post to their names under a URL.
func (e edges) file(url string) []byte {
	intervals := map[string][]any{}
	names := func() (list []string) {
		for range []int{0, 0, 1, 1, 1, 2}[e.IntN(6)] {
			entries, key := []any{}, e.pick("time_intervals", "mute_time_intervals")
			for range []int{0, 1, 1, 1, 1, 1, 1, 2, 2}[e.IntN(9)] {
				entries = append(entries, e.entry())
			}
			list = append(list, fmt.Sprint("i", len(intervals["time_intervals"])+len(intervals["mute_time_intervals"])))
			intervals[key] = append(intervals[key], map[string]any{"name": list[len(list)-1], "time_intervals": entries})
		}
		return list
	}
	root := tree{Receiver: "aa"}
	for n := range timedAlerts {
		for range routesPerAlert {
			r := tree{Receiver: e.pick("aa", "bb"), Match: map[string]string{"n": strconv.Itoa(n)}, Continue: true, Mute: names(), Active: names()}
			if e.IntN(8) == 0 {
				r.Routes = []tree{{Matchers: []string{e.pick("job=test", "job=other")}, Mute: names()}}
			}
			// Routes with the same matchers would share their record of what was sent.
			r.Matchers = []string{fmt.Sprint("route!=", len(root.Routes))}
			root.Routes = append(root.Routes, r)
		}
	}
	top := strings.Replace(string(testkit.Must(json.Marshal(root))), "{", `{"group_wait":"0s","group_interval":"1h",`, 1)
	return fmt.Appendf(nil, "route: %s\ntime_intervals: %s\nmute_time_intervals: %s\nreceivers:\n"+
		"- {name: aa, webhook_configs: [{url: %[4]s/aa}]}\n- {name: bb, webhook_configs: [{url: %[4]s/bb}]}\n",
		top, testkit.Must(json.Marshal(intervals["time_intervals"])), testkit.Must(json.Marshal(intervals["mute_time_intervals"])), url)
}

type notification struct {
	Receiver     string            `json:"receiver"`
	CommonLabels map[string]string `json:"commonLabels"`
}

// notified starts Alertmanager, and posts an alert for each value of n. It returns the receivers that each reached.
func notified(t *testing.T, file []byte, arrived <-chan notification) map[string][]string {
	t.Helper()
	dir, address := t.TempDir(), testkit.FreeAddress(t)
	testkit.Check(t, os.WriteFile(filepath.Join(dir, "am.yml"), file, 0o600))
	ctx, stop := context.WithTimeout(t.Context(), testkit.Patience)
	cmd := exec.CommandContext(ctx, testkit.Program(t, "prometheus-alertmanager"), "--config.file=am.yml", "--storage.path=data",
		"--web.listen-address="+address, "--cluster.listen-address=", "--log.level=debug")
	cmd.Dir = dir
	log := bufio.NewScanner(testkit.Must(cmd.StderrPipe()))
	testkit.Check(t, cmd.Start())
	defer func() {
		stop()
		_ = cmd.Wait() // It reports only that the process was killed.
	}()
	awaitLines(t, log, "Listening on", 1)

	var alerts []any
	for n := range timedAlerts {
		alerts = append(alerts, map[string]any{"labels": timedLabels(n)})
	}
	body := bytes.NewReader(testkit.Must(json.Marshal(alerts)))
	request := testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+address+"/api/v2/alerts", body))
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	testkit.Check(t, err)
	testkit.Check(t, response.Body.Close())
	testkit.Equal(t, "status", response.StatusCode, http.StatusOK)

	// Each route logs its outcome once, and a success only after the receiver has responded.
	awaitLines(t, log, "Notify success|Notifications not sent", timedAlerts*routesPerAlert)
	got := map[string][]string{}
	for len(arrived) > 0 {
		one := <-arrived
		n := one.CommonLabels["n"]
		got[n] = slices.Compact(slices.Sorted(slices.Values(append(got[n], one.Receiver))))
	}
	return got
}

func awaitLines(t *testing.T, log *bufio.Scanner, pattern string, count int) {
	t.Helper()
	for wanted, last := regexp.MustCompile(pattern), ""; count > 0; last = log.Text() {
		if !log.Scan() {
			t.Fatalf("Alertmanager's log lacks %d lines with %q; its last was: %s", count, pattern, last)
		}
		if wanted.MatchString(log.Text()) {
			count--
		}
	}
}

func timedLabels(n int) map[string]string {
	return map[string]string{"job": "test", "n": strconv.Itoa(n)}
}

func TestRandomTimeIntervalsMuteWhatARunningAlertmanagerMutes(t *testing.T) {
	t.Parallel()
	for seed := range *intervalSeeds {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			arrived := make(chan notification, timedAlerts*routesPerAlert)
			receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
				var one notification
				if err := json.NewDecoder(r.Body).Decode(&one); err != nil {
					t.Error(err)
				}
				arrived <- one
			}))
			defer receiver.Close()
			// If the minute changes, nobody knows in which one a route was decided. The next try has most of a minute.
			for range 3 {
				now := time.Now().UTC()
				file := edges{grower{Rand: rand.New(rand.NewPCG(uint64(seed), 11))}, now}.file(receiver.URL)
				if want := notified(t, file, arrived); time.Now().Truncate(time.Minute).Equal(now.Truncate(time.Minute)) {
					compareNotified(t, file, now, want)
					return
				}
			}
			t.Fatal("Alertmanager never decided all routes within one minute")
		})
	}
}

func compareNotified(t *testing.T, file []byte, now time.Time, want map[string][]string) {
	t.Helper()
	w, counts := loadAt(t, file, now.Truncate(time.Millisecond)).staff(), map[int]int{}
	for n := range timedAlerts {
		got := w.paged(t, w.Now, timedLabels(n))
		if counts[len(got)]++; !slices.Equal(got, want[strconv.Itoa(n)]) {
			t.Fatalf("at %s, n=%d pages %v, and Alertmanager notified %v\n%s", now, n, got, want[strconv.Itoa(n)], file)
		}
	}
	if t.Logf("%d alerts reached no receiver, %d one, and %d both", counts[0], counts[1], counts[2]); len(counts) < 3 {
		t.Error("the intervals are too alike to prove much")
	}
}
