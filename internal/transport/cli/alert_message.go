package cli

import (
	"context"
	"net/http"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) alertMessage() *cobra.Command {
	query := url.Values{}
	cmd := command("message ALERT", "Show what a page about an alert says, or try a template on it",
		"muster alert message last\nmuster alert message last --title '{{labels.alertname}} on {{labels.pod}}'",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodGet, client.Path("alerts", args[0], "message")+"?"+query.Encode(), nil, a.showMessage)
		})
	queryFlag(cmd, query, "title", "title", "a template for the title, to try in the place of the source's templates")
	queryFlag(cmd, query, "body", "body", "the same for the body")
	return cmd
}

func (a *app) showMessage(m views.MessagePreview) {
	fields := []field{{"Title", m.Title}, {"Body", m.Body}}
	for _, link := range m.Links {
		fields = append(fields, field{link.Label, link.URL})
	}
	a.printFields(append(fields, field{"SMS", m.SMS}, field{"Call", m.Speech})...)
	for _, problem := range m.Problems {
		a.warn(problem)
	}
}
