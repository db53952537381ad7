package cli

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/client"
	"github.com/muster-oncall/muster/internal/explain"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) why() *cobra.Command {
	cmd := command("why ALERT [USER]", "Say why someone was or was not paged", "muster why "+sampleID+" ana\nmuster why last me",
		func(ctx context.Context, args []string) error {
			id, err := a.alertID(ctx, args[0])
			if err != nil {
				return err
			}
			query := url.Values{"user": args[1:]}
			return call(ctx, a, http.MethodGet, client.Path("alerts", id, "explain")+"?"+query.Encode(), nil, a.showExplanation)
		})
	cmd.Long = cmd.Short + ". ALERT is an ID, or last for the newest. With no user, it speaks of everyone whom the alert came to."
	return alias(cmd, "explain")
}

func (a *app) alertID(ctx context.Context, ref string) (string, error) {
	if ref != "last" {
		return ref, nil
	}
	newest, err := ask[views.List[views.Alert]](ctx, a, http.MethodGet, "/alerts?limit=1", nil)
	if len(newest.Items) == 0 {
		return "", cmp.Or(err, errors.New("there is no alert yet"))
	}
	return string(newest.Items[0].ID), nil
}

func (a *app) showExplanation(e explain.Explanation) {
	verdict := red
	if e.Paged {
		verdict = green
	}
	a.sayIn(verdict, "%s", e.Summary)
	a.say("")
	for _, reason := range e.Reasons {
		shade, mark := none, " "
		if reason.Cause {
			shade, mark = yellow, "!"
		}
		a.sayIn(shade, "%s %s  %s", mark, reason.At.In(e.TimeZone.Location()).Format("2006-01-02 15:04:05 MST"), reason.Text)
	}
	if e.Truncated {
		a.warn("there is more than can be listed; ask about one user")
	}
}
