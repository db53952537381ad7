package web_test

import (
	"net/http"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/views"
)

func siteWithAnaOnCall(t *testing.T) (s site, onCall func() string) {
	t.Helper()
	s = newSite(t)
	s.Team("soc", s.receiver, "ana", "ben", "cleo")
	s.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","layers":[{"users":["ana","ben"]}]}`)
	return s, func() string { return testkit.Get[views.OnCall](s.API, "/schedules/primary/on-call").Now.Username }
}

func TestScheduleFormAsksBeforeEachChangeOfWhoIsOnCall(t *testing.T) {
	s, onCall := siteWithAnaOnCall(t)
	const users = "layers[0].users"
	owner := s.as("")
	owner.Get("/schedules/primary/edit").Submit(users, "cleo", users, "ana", users, "ben").Follow()
	testkit.Equal(t, "after cleo has joined", onCall(), "ana")

	asked := owner.Get("/schedules/primary/edit").Submit(users, "ben")
	testkit.Contains(t, asked.Text(), "ben takes over primary from ana now")
	asked = asked.Submit(users, "cleo")
	testkit.Contains(t, asked.Text(), "cleo takes over primary from ana now")
	testkit.Equal(t, "before the answer", onCall(), "ana")
	asked.Submit().Follow()
	testkit.Equal(t, "after it", onCall(), "cleo")
	testkit.Contains(t, owner.Get("/schedules/primary/delete").Text(), "cleo goes off call for primary now, and nobody takes over")
}

func TestConfigurationPageAsksBeforeItChangesWhoIsOnCall(t *testing.T) {
	s, onCall := siteWithAnaOnCall(t)
	asked := s.as("").Get("/settings/configuration/plan").Submit("config", "schedules: [{slug: primary, layers: [{users: [ben]}]}]")
	testkit.Contains(t, asked.Text(), "ben takes over primary from ana now", "Apply this plan")
	testkit.Equal(t, "before the answer", onCall(), "ana")
	asked.Submit(form.Pressed, "apply")
	testkit.Equal(t, "after it", onCall(), "ben")
}
