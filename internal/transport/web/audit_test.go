package web_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func TestAuditTrailHasSentencesWhoseNamesOutliveADeletion(t *testing.T) {
	for _, store := range []string{"SQLite", "PostgreSQL"} {
		t.Run(store, func(t *testing.T) {
			s := newSite(t, func(c *server.Config) {
				if store == "PostgreSQL" {
					c.Postgres = testkit.Postgres(t)
				}
			})
			ada := s.User("ada", events.RoleAdmin)
			ada.Team("soc", s.receiver, "ana")
			s.Send(`{"summary":"Disk full","targets":["team:soc"]}`)
			ada.Want(http.StatusNoContent, "DELETE /teams/soc", "")
			s.Want(http.StatusNoContent, "DELETE /users/ana", "")
			s.Want(http.StatusNoContent, "DELETE /users/ada", "")

			owner := s.as("")
			testkit.Contains(t, owner.Get("/audit").Text(), "ada added ana to #soc, as user", "ada deleted the team #soc", "owner deleted the user ana")
			testkit.Lacks(t, owner.Get("/audit").Text(), "Disk full", "delivery.")
			testkit.Contains(t, owner.Get("/audit?view=events").Text(), "Disk full", "delivery.queued")
			testkit.Lacks(t, owner.Get("/audit?to="+time.Now().UTC().AddDate(0, 0, -2).Format(time.DateOnly)).Text(), "#soc")
			testkit.Equal(t, "reversed days", marked(owner.Get("/audit?from=2027-03-02&to=2027-03-01")), []string{"to"})

			var texts []string
			for cursor := new(""); cursor != nil; {
				page := testkit.Get[views.List[views.Change]](s.API, "/changes?limit=1&by=ada&q=SOC&from=-1h&cursor="+*cursor)
				texts, cursor = append(texts, page.Items[0].Text), page.Next
			}
			testkit.Equal(t, "ada's changes to #soc", texts,
				[]string{"ada deleted the team #soc", "ada added ana to #soc, as user", "ada created the public team #soc"})
			s.User("uma", events.RoleUser).Want(http.StatusForbidden, "GET /changes", "")
		})
	}
}

func TestAuditTrailNamesTheFieldsThatAnUpdateChanged(t *testing.T) {
	s, _ := companySite(t)
	for _, call := range [][2]string{
		{"/sources/prom", `{"targets":["team:ops"],"sla":null}`}, {"/teams/soc", `{"name":"Security"}`}, {"/teams/ops", `{"description":"Servers"}`},
		{"/sources/prom", `{"description":"Prometheus"}`}, {"/account", `{"time_zone":"Asia/Tokyo"}`}, {"/status-pages/shop", `{"public":false}`},
		{"/users/ana", `{"name":"Ana L."}`}, {"/connectors/push", `{"token":"secret"}`},
	} {
		s.Want(http.StatusOK, "PATCH "+call[0], call[1])
	}
	var fields []string
	for _, change := range testkit.List[views.Change](s.API, "/changes")[:8] {
		fields = append(fields, strings.Join(change.Fields, " "))
	}
	testkit.Equal(t, "fields, newest first", fields, []string{"", "name", "public", "time_zone", "description", "description", "name", "sla targets"})
	testkit.Contains(t, s.as("").Get("/audit?q=prom").Text(), "owner changed the source prom: sla, targets")
	s.Want(http.StatusOK, "PATCH /teams/ops", `{"visibility":"private"}`)
	testkit.Contains(t, s.as("").Get("/audit?q=ops").Text(), "changed the team #ops: visibility from public to private", "changed the team #ops: description")
}
