package server_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/fresh"
	"github.com/muster-oncall/muster/internal/views"
)

func TestTimelineHasEachOutcomeAtItsOwnTime(t *testing.T) {
	for _, store := range []string{"SQLite", "PostgreSQL"} {
		t.Run(store, func(t *testing.T) {
			receiver := testkit.NewReceiver(t)
			_, api := fresh.Server(t, func(c *server.Config) {
				if store == "PostgreSQL" {
					c.Postgres = testkit.Postgres(t)
				}
			})
			api.Team("soc", receiver, "ana", "ben")
			commented := make(chan struct{})
			receiver.Answer("/ana", func(http.ResponseWriter, *http.Request) { <-commented })
			receiver.Answer("/ben", testkit.Hang)
			alert := "/alerts/" + api.Send(`{"summary":"x","targets":["team:soc"]}`)
			api.Want(http.StatusCreated, "POST "+alert+"/comments", `{"text":"Looking"}`)
			close(commented)
			api.AwaitEvent("delivery.succeeded")
			api.Want(http.StatusOK, "POST "+alert+"/acknowledge", "")

			var texts []string
			for path := alert + "/timeline?limit=1"; len(texts) < 5; {
				page := testkit.Get[views.List[views.Moment]](api, path)
				text, _, _ := strings.Cut(page.Items[0].Text, " (")
				// The notices of the acknowledgement are still on their way.
				if !strings.HasPrefix(text, "acknowledged to") {
					texts = append(texts, text)
				}
				if page.Next == nil {
					break
				}
				path = alert + "/timeline?limit=1&cursor=" + *page.Next
			}
			testkit.Equal(t, "the timeline", slices.Clip(texts[1:]),
				[]string{"owner commented: Looking", "page to ana by webhook: delivered", "owner acknowledged it", "page to ben by webhook: cancelled"})
		})
	}
}
