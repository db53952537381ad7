package cli

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

var deliveryColumns = []column[views.Delivery]{
	{"ID", func(d views.Delivery) string { return string(d.ID) }},
	{"TO", func(d views.Delivery) string { return cmp.Or(d.Username, name(d.Team)) }},
	{"VIA", func(d views.Delivery) string { return names(d.Via...) }},
	{"TYPE", func(d views.Delivery) string { return string(d.Type) }},
	{"CHANNEL", func(d views.Delivery) string { return string(d.Channel) }},
	{"STATE", func(d views.Delivery) string { return string(d.State) }},
	{"TRIES", func(d views.Delivery) string { return strconv.Itoa(d.Attempts) }},
	{"REASON", func(d views.Delivery) string {
		return strings.TrimSuffix(string(d.Reason)+": "+d.Detail, ": ") + d.UnconfirmedNote()
	}},
}

func (a *app) deliveries() *cobra.Command {
	alertColumn := column[views.Delivery]{"ALERT", func(d views.Delivery) string { return cmp.Or(string(d.AlertID), name(d.About)) }}
	list, query := listing[views.Delivery]{
		use: "list", short: "List deliveries, newest first", example: "muster delivery list --state failed", path: fixedPath("deliveries"),
		columns: slices.Insert(slices.Clone(deliveryColumns), 0, alertColumn), empty: "No deliveries.", limit: 50,
	}.command(a)
	deliveryFlags(list, query)
	filterFlag(list, query)
	retry := command("retry ALERT ID", "Send a failed delivery again", "muster delivery retry "+sampleID+" 01JQ0V7S3M8T5X2K9B4N6C1F7A",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPost, client.Path("alerts", args[0], "deliveries", args[1], "retry"), nil,
				func(d views.Delivery) { a.say("The %s to %s is on its way again.", d.Type, d.Username) })
		})
	return group("delivery", "deliveries", "List deliveries, and retry failed ones", list, retry)
}

func deliveryFlags(cmd *cobra.Command, query url.Values) {
	queryFlag(cmd, query, "state", "state", "pending, delivered, failed, cancelled or skipped")
	queryFlag(cmd, query, "user", "user", "only the deliveries to this user")
}
