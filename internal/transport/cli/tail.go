package cli

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/views"
)

const reconnectDelay = time.Second

func (a *app) tail() *cobra.Command {
	query := url.Values{"wait": {"25s"}, "limit": {strconv.Itoa(maxPageSize)}}
	last := 10
	cmd := command("tail", "Print the audit trail's newest events, and each new event as it happens",
		"muster tail\nmuster tail --type alert.triggered --last 0 --json",
		func(ctx context.Context, _ []string) error {
			c, err := a.client()
			if err != nil {
				return err
			}
			return a.follow(ctx, c, query, last)
		})
	queryFlag(cmd, query, "type", "type", "only events of this type")
	queryFlag(cmd, query, "after", "after", "start after the event with this ID")
	cmd.Flags().IntVarP(&last, "last", "n", last, "how many earlier events to start with")
	return cmd
}

// follow prints events until ctx ends. It always asks for the events after the last one it saw, so it misses none during an outage.
func (a *app) follow(ctx context.Context, c client.Client, query url.Values, last int) error {
	if !query.Has("after") {
		first := url.Values{"last": {strconv.Itoa(max(last, 1))}, "limit": query["limit"], "type": query["type"]}
		if err := a.fetchEvents(ctx, c, first, last > 0); err != nil {
			return err
		}
		query["after"] = first["after"]
	}
	disconnected := false
	for ctx.Err() == nil {
		err := a.fetchEvents(ctx, c, query, true)
		if problem, refused := errors.AsType[*httpapi.Problem](err); refused && problem.Status < http.StatusInternalServerError {
			return err
		}
		if err != nil && ctx.Err() == nil {
			if !disconnected {
				a.warn("waiting for the server: " + err.Error())
			}
			select {
			case <-time.After(reconnectDelay):
			case <-ctx.Done():
			}
		}
		disconnected = err != nil
	}
	return nil
}

// fetchEvents fetches one page of events, prints them if shown is set, and advances the query's "after" parameter.
func (a *app) fetchEvents(ctx context.Context, c client.Client, query url.Values, shown bool) error {
	page, err := client.Call[views.List[views.Event]](ctx, c, http.MethodGet, "/events?"+query.Encode(), nil)
	for _, e := range page.Items {
		query.Set("after", string(e.ID))
		switch {
		case !shown:
		case a.json:
			_ = json.NewEncoder(a.out).Encode(e) // A closed pipe ends the process.
		default:
			a.sayIn(colourOf(e.Type), "%s  %-26s %-10s %s", formatTime(e.Time), e.Type, e.Actor.Name, e.Data)
		}
	}
	return err
}

func colourOf(typ events.Type) colour {
	switch typ {
	case events.AlertUnroutable{}.EventType(), events.DeliveryFailed{}.EventType(), events.SLABreached{}.EventType(), events.IntakeRejected{}.EventType():
		return red
	case events.TargetUnresolved{}.EventType(), events.DeliveryDeferred{}.EventType(), events.DeliverySkipped{}.EventType():
		return yellow
	case events.AlertTriggered{}.EventType():
		return bold
	}
	return noColour
}
