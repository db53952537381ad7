package cli

import (
	"context"
	"net/http"
	"net/url"
	"slices"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/analysis/explain"
	"github.com/muster-oncall/muster/internal/transport/client"
)

func (a *app) why() *cobra.Command {
	cmd := command("why ALERT [USER]", "Explain why someone was or was not paged", "muster why "+sampleID+" ana\nmuster why last me",
		func(ctx context.Context, args []string) error {
			query := url.Values{"user": args[1:]}
			return call(ctx, a, http.MethodGet, client.Path("alerts", args[0], "explain")+"?"+query.Encode(), nil, a.showExplanation)
		})
	cmd.Long = cmd.Short + ". Without USER, the explanation covers everyone whom the alert was routed to."
	return alias(cmd, "explain")
}

func (a *app) showExplanation(e explain.Explanation) {
	verdict := red
	if e.Paged {
		verdict = green
	} else if e.MayHaveArrived {
		verdict = yellow
	}
	a.sayIn(verdict, "%s", e.Summary)
	a.say("")
	for _, reason := range e.Reasons {
		shade, mark := noColour, " "
		if reason.Cause {
			shade, mark = yellow, "!"
		}
		a.sayIn(shade, "%s %s  %s", mark, formatTimeIn(e.TimeZone.Location(), reason.At), reason.Text)
	}
	if slices.ContainsFunc(e.Reasons, func(r explain.Reason) bool { return r.Code == explain.DeliveryFailed }) {
		a.say("")
		a.say("After you fix the cause, send a failed page again with: muster delivery retry")
	}
	if e.Truncated {
		a.warn("there is more than can be listed; ask about one user")
	}
}
