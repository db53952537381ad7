package queries

import (
	"context"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
)

// PreviewAutomation shows the request that an automation would make for a real alert. Nothing is sent.
func (q For) PreviewAutomation(ctx context.Context, ref string, in commands.AutomationTrial) (views.AutomationRequest, error) {
	found, err := FindAlert(ctx, q.Models, q.State, in.Alert)
	if err != nil {
		return views.AutomationRequest{}, err
	}
	trial, err := q.Trial(ref, found, in.Event)
	if err != nil {
		return views.AutomationRequest{}, err
	}
	return q.AutomationRequest(trial), nil
}
