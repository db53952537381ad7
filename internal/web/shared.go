package web

import (
	"cmp"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/httpdoor"
	"github.com/muster-oncall/muster/internal/links"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/secrets"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

var errNoPage = commands.Refuse(commands.NotFound, "there is no public status page at this address")

func (p Pages) status(w http.ResponseWriter, r *http.Request) error {
	account := p.Engine.Account(events.AccountSlug(r.PathValue("account")))
	if account == nil {
		return errNoPage
	}
	state := account.State()
	page := state.StatusPages.Find(r.PathValue("page"))
	if page == nil || !page.Public {
		return errNoPage
	}
	status := views.For{Lookup: commands.Lookup{State: state, Access: authz.Public(state), At: time.Now()}}.Status(page)
	if httpdoor.Format(r) == httpdoor.JSON {
		httpdoor.WriteJSON(w, http.StatusOK, status)
	} else {
		render(w, http.StatusOK, "status.html", status)
	}
	return nil
}

// open returns a link of the wanted kind, with its user's view as it is now.
func (p Pages) open(r *http.Request, feed bool) (projections.Link, queries.For, error) {
	secret := strings.TrimSuffix(r.PathValue("token"), links.FeedSuffix)
	slug, _ := secrets.AccountOf(secret)
	account := p.Engine.Account(slug)
	if account == nil {
		return projections.Link{}, queries.For{}, commands.ErrNoLink
	}
	link, lookup, err := commands.OpenLink(account.State(), secret, time.Now())
	if link.IsFeed() != feed {
		err = commands.ErrNoLink
	}
	return link, queries.For{For: views.For{Lookup: lookup, Vault: p.Vault, Links: p.Links}, Models: p.Models}, err
}

func (p Pages) report(w http.ResponseWriter, r *http.Request) error {
	link, reader, err := p.open(r, false)
	if err != nil {
		return err
	}
	report, err := reader.Report(r.Context(), link.Query)
	if err != nil {
		return err
	}
	switch httpdoor.Format(r) {
	case httpdoor.CSV:
		httpdoor.WriteCSV(w, string(link.Query.Report), views.CSV(report))
	case httpdoor.HTML:
		from, to := commands.ReportPeriod(link.Query, reader.At)
		render(w, http.StatusOK, "report.html", struct {
			Title    string
			From, To time.Time
			Table    [][]string
		}{cmp.Or(link.Name, "Report on "+string(link.Query.Report)), from, to, report.Table()})
	default:
		httpdoor.WriteJSON(w, http.StatusOK, report)
	}
	return nil
}

func (p Pages) feed(w http.ResponseWriter, r *http.Request) error {
	_, reader, err := p.open(r, true)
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
