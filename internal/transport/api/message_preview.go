package api

import (
	"context"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
)

type messageQuery struct {
	AlertPath
	Title string `query:"title" doc:"A template to try. With title or body, the source's own templates are not used"`
	Text  string `query:"body" doc:"The same for the body"`
}

func (a *API) previewMessage(ctx context.Context, v views.For, in *messageQuery) (views.MessagePreview, error) {
	alert, err := a.queries(v).VisibleAlert(ctx, in.Alert)
	if err != nil {
		return views.MessagePreview{}, err
	}
	if in.Title+in.Text == "" {
		return v.MessagePreview(alert, nil)
	}
	return v.MessagePreview(alert, &events.MessageTemplates{Title: in.Title, Body: in.Text})
}
