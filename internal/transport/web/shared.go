package web

import (
	"cmp"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

var errNoPage = commands.Refuse(commands.NotFound, "there is no public status page at this address")

func (a *App) status(w http.ResponseWriter, r *http.Request) error {
	account := a.Engine.Account(events.AccountSlug(r.PathValue("account")))
	if account == nil {
		return errNoPage
	}
	state := account.State()
	page := state.StatusPages.Find(r.PathValue("page"))
	if page == nil || !page.Public {
		return errNoPage
	}
	status := views.For{Lookup: commands.Lookup{State: state, Access: authz.Public(state), At: time.Now()}}.Status(page)
	if httpapi.Format(r) == httpapi.JSON {
		httpapi.WriteJSON(w, http.StatusOK, status)
	} else {
		showStandalone(w, r.WithContext(ui.At(r.Context(), time.Now().In(routing.ZoneOf(state, "").Location()))), http.StatusOK, ui.Page{
			Title: status.Name, Marks: []ui.Node{overallStatus(status)}, About: prose(status.Description), Body: statusBody(status), Wide: true, Live: true,
		})
	}
	return nil
}

// open returns a link of the wanted kind, with its user's view as it is now.
func (a *App) open(r *http.Request, feed bool) (projections.Link, queries.For, error) {
	secret := strings.TrimSuffix(r.PathValue("token"), links.FeedSuffix)
	slug, _ := secrets.AccountOf(secret)
	account := a.Engine.Account(slug)
	if account == nil {
		return projections.Link{}, queries.For{}, commands.ErrNoLink
	}
	link, lookup, err := commands.OpenLink(account.State(), secret, time.Now())
	if link.IsFeed() != feed {
		err = commands.ErrNoLink
	}
	return link, a.reader(lookup), err
}

func (a *App) sharedReport(w http.ResponseWriter, r *http.Request) error {
	link, reader, err := a.open(r, false)
	if err != nil {
		return err
	}
	report, err := reader.Report(r.Context(), link.Query)
	if err != nil {
		return err
	}
	switch httpapi.Format(r) {
	case httpapi.CSV:
		httpapi.WriteCSV(w, string(link.Query.Report), views.CSV(report))
	case httpapi.HTML:
		showStandalone(w, r, http.StatusOK, ui.Page{
			Title: cmp.Or(link.Name, "Report on "+string(link.Query.Report)), About: ui.Text(periodText(report.Covers())),
			Actions: []ui.Action{ui.Go("Save as CSV", "?format=csv")}, Body: reportBody(report), Wide: true,
		})
	default:
		httpapi.WriteJSON(w, http.StatusOK, report)
	}
	return nil
}

func (a *App) feed(w http.ResponseWriter, r *http.Request) error {
	_, reader, err := a.open(r, true)
	if err != nil {
		return err
	}
	calendar, err := reader.Feed(r.Context())
	if err == nil {
		w.Header().Set("Content-Type", "text/calendar; charset=utf-8")
		_, _ = io.WriteString(w, calendar) // The client may have gone.
	}
	return err
}
