package web_test

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/web"
)

const benchTeams, benchAlerts = 10_000, 100_000

// company has a source and two members for each team, and a tree of teams ten wide. Every fifth team is private.
func company(b *testing.B) site {
	s := newSite(b)
	s.User("ana", events.RoleUser)
	webhook := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	b.Cleanup(webhook.Close)
	for first := 0; first < benchTeams; first += 500 {
		var users, teams, sources []string
		for i := first; i < first+500; i++ {
			more := map[bool]string{true: `,"visibility":"private"`}[i%5 == 4] + map[bool]string{true: fmt.Sprintf(`,"parent":"team%d"`, i/10)}[i >= 10]
			users = append(users, fmt.Sprintf(`{"username":"user%d","contacts":[{"channel":"webhook","address":"%s/%[1]d"}]}`, i, webhook.URL))
			teams = append(teams, fmt.Sprintf(`{"slug":"team%d","members":["user%[1]d","user%d"]%s}`, i, i^1, more))
			sources = append(sources, fmt.Sprintf(`{"slug":"source%d","owners":["team%[1]d"],"targets":["team:team%[1]d"]}`, i))
		}
		s.Want(http.StatusOK, "POST /config/apply", fmt.Sprintf(`{"config":{"users":[%s],"teams":[%s],"sources":[%s]}}`,
			strings.Join(users, ","), strings.Join(teams, ","), strings.Join(sources, ",")))
	}
	for _, call := range []string{
		`/schedules {"slug":"primary","layers":[{"team":"team1","rotate":"1d"}]}`, `/policies {"slug":"ladder","steps":[{"targets":["team:team0/*"]}]}`,
		`/slas {"slug":"gold","resolve_within":"1w"}`, `/services {"slug":"shop"}`, `/incidents {"title":"Slow","services":["shop"]}`,
	} {
		path, body, _ := strings.Cut(call, " ")
		s.Want(http.StatusCreated, "POST "+path, body)
	}
	s.Want(http.StatusOK, "PUT /teams/team1/members/ana", "")
	for first := 0; first < benchAlerts; first += 1000 {
		var batch []string
		for i := first; i < first+1000; i++ {
			batch = append(batch, fmt.Sprintf(`{"summary":"Disk full on host %d","source":"source%d","labels":{"node":"db-%[1]d","cluster":"eu"}}`, i, i%benchTeams))
		}
		s.Want(http.StatusAccepted, "POST /alerts", "["+strings.Join(batch, ",")+"]")
	}
	for tick := time.Tick(time.Second); !strings.Contains(s.Do("GET /deliveries?state=pending&limit=1", "").Body, `"items":[]`); {
		<-tick
	}
	return s
}

// BenchmarkPages times one page of every kind that a crawl finds, and some searches. A page's time is its median.
func BenchmarkPages(b *testing.B) {
	s := company(b)
	routes, _ := web.Routes()
	for _, user := range []string{"owner", "ana"} {
		visitor, times := s.as(user), map[string][]time.Duration{}
		for _, path := range []string{
			"/alerts?q=host+99998", "/alerts?q=disk", "/alerts?q=nothing&view=all", "/alerts?severity=info", "/alerts?unroutable=true", "/alerts?team=team1", "/alerts?source=source1",
			"/deliveries?state=failed", "/deliveries?q=user1", "/settings/teams?q=9998", "/settings/users?q=9998", "/sources?q=9998", "/pick?kinds=team,user,tree&q=9998",
			"/pick?kinds=owner&of=source&q=9998", "/settings/teams/team0/settings", "/settings/delete-teams?selected=team1", "/reports/alerts?last=365d",
		} {
			times[path] = nil
		}
		visitor.Crawl(routes, 1, func(path, _ string, page testkit.Page) {
			if strings.HasPrefix(page.Header.Get("Content-Type"), "text/html") {
				times[path] = nil
			}
		})
		b.Run(user, func(b *testing.B) {
			largest := 0
			for b.Loop() {
				for path := range times {
					began := time.Now()
					page := visitor.Get(path, "Accept-Encoding", "gzip")
					times[path], largest = append(times[path], time.Since(began)), max(largest, len(page.Body))
					testkit.Equal(b, path+" fails", page.Status >= http.StatusInternalServerError, false)
				}
			}
			median := func(path string) time.Duration { return slices.Sorted(slices.Values(times[path]))[len(times[path])/2] }
			paths := slices.SortedFunc(maps.Keys(times), func(a, b string) int { return cmp.Compare(median(b), median(a)) })
			for _, path := range paths[:9] {
				b.Log(median(path).Round(time.Millisecond), path)
			}
			b.ReportMetric(float64(len(paths)), "pages")
			b.ReportMetric(median(paths[0]).Seconds()*1000, "slowest-ms")
			b.ReportMetric(median(paths[len(paths)/2]).Seconds()*1000, "median-ms")
			b.ReportMetric(float64(largest+assetsSize(visitor))/1000, "first-load-KB")
		})
	}
}

func assetsSize(visitor testkit.Visitor) (size int) {
	page := visitor.Get("/alerts")
	for _, element := range append(page.Elements("link"), page.Elements("script")...) {
		href, _ := testkit.Attribute(element, "href")
		src, _ := testkit.Attribute(element, "src")
		size += len(visitor.Get(href+src, "Accept-Encoding", "gzip").Body)
	}
	return size
}
