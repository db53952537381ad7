package queries_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections/readmodel"
)

func TestTimelineIsTheSameAtAnyPageSize(t *testing.T) {
	f := newFixture(t)
	id := f.Fire("disk", "user:ana")
	f.Live(time.Minute)
	f.Acknowledge(id)
	f.Live(time.Minute)
	f.Resolve(id)
	f.Live(time.Minute)
	q := f.reader("owner")

	for _, limit := range []int{1, 2, 100} {
		t.Run(fmt.Sprint("pages of ", limit), func(t *testing.T) {
			var texts []string
			page := readmodel.Page{Limit: limit}
			for range 10 {
				for _, entry := range testkit.Must(q.Timeline(t.Context(), f.Alert(id), page)) {
					texts = append(texts, entry.Text)
					page.After = entry.Key
				}
			}
			testkit.Equal(t, "timeline", texts, []string{
				"prom triggered the alert as error, for ana",
				"page to ana by webhook: delivered",
				"owner acknowledged it",
				"acknowledgement notice to ana by webhook: delivered",
				"owner resolved it",
				"resolution notice to ana by webhook: delivered",
			})
		})
	}
	t.Run("an invalid cursor", func(t *testing.T) {
		_, err := q.Timeline(t.Context(), f.Alert(id), readmodel.Page{After: "nonsense", Limit: 1})
		world.WantRefusal(t, err, commands.Invalid, "cursor")
	})
}

func TestChanges(t *testing.T) {
	f := newFixture(t)
	search := queries.ChangeSearch{By: "owner", Words: "added #soc"}

	t.Run("the cursor leads to older changes", func(t *testing.T) {
		q := f.reader("owner")
		first := testkit.Must(q.Changes(t.Context(), search, readmodel.Page{Limit: 1}))
		second := testkit.Must(q.Changes(t.Context(), search, readmodel.Page{Limit: 1, After: *first.Next}))
		testkit.Contains(t, first.Items[0].Text, "owner added ben to #soc")
		testkit.Contains(t, second.Items[0].Text, "owner added ana to #soc")
	})
	t.Run("a reader needs access to the audit trail", func(t *testing.T) {
		_, err := f.reader("ana").Changes(t.Context(), search, readmodel.Page{Limit: 1})
		world.WantRefusal(t, err, commands.Forbidden)
	})
}

func TestTeamSearch(t *testing.T) {
	f := newFixture(t)
	f.Team("empty")
	for _, test := range []struct {
		name, reader string
		search       queries.TeamSearch
		want         []string
	}{
		{"by slug", "owner", queries.TeamSearch{}, []string{"empty", "security", "soc"}},
		{"the largest first", "owner", queries.TeamSearch{Sort: "-member_count"}, []string{"soc", "security", "empty"}},
		{"one member's teams", "owner", queries.TeamSearch{Member: "cleo"}, []string{"security"}},
		{"text", "owner", queries.TeamSearch{Query: "#SO"}, []string{"soc"}},
		{"a private team is hidden", "ana", queries.TeamSearch{}, []string{"empty", "soc"}},
	} {
		t.Run(test.name, func(t *testing.T) {
			var slugs []string
			after := ""
			// Each round takes one team, and continues from its key.
			for range 5 {
				if found := testkit.Must(test.search.Find(f.reader(test.reader).For, after)); len(found) > 0 {
					slugs = append(slugs, found[0].Slug)
					after = found[0].Key
				}
			}
			testkit.Equal(t, "teams", slugs, test.want)
		})
	}
}
