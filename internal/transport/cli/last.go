package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

// acceptLast lets the word last stand for the newest alert, wherever a usage line has ALERT.
func (a *app) acceptLast(cmd *cobra.Command) {
	for _, child := range cmd.Commands() {
		a.acceptLast(child)
	}
	names := strings.Fields(cmd.Use)[1:]
	if !slices.ContainsFunc(names, isAlert) {
		return
	}
	cmd.Long = cmp.Or(cmd.Long, cmd.Short+".") + " ALERT is an ID, or last for the newest alert."
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		for i := range args {
			// The last name stands for all further arguments.
			if !isAlert(names[min(i, len(names)-1)]) {
				continue
			}
			changes := !slices.Contains(readOnlyAlertCommands, cmd.Name())
			args[i], err = a.alertID(cmd.Context(), args[i], changes)
			if err != nil {
				return err
			}
		}
		return run(cmd, args)
	}
}

// readOnlyAlertCommands are the commands that change nothing.
var readOnlyAlertCommands = []string{"show", "deliveries", "why", "preview", "message", "timeline"}

func isAlert(name string) bool { return strings.TrimSuffix(name, "...") == "ALERT" }

func (a *app) alertID(ctx context.Context, ref string, changes bool) (string, error) {
	if ref != "last" {
		return ref, nil
	}
	newest, err := fetchJSON[views.List[views.Alert]](ctx, a, http.MethodGet, "/alerts?limit=1", nil)
	if err != nil {
		return "", fmt.Errorf("cannot find the last alert, so give its ID: %w", err)
	}
	if len(newest.Items) == 0 {
		return "", errors.New("there is no alert yet")
	}
	if changes {
		err = a.requireOwn(ctx, newest.Items[0])
	}
	return string(newest.Items[0].ID), err
}

// requireOwn returns an error if the newest alert belongs to another team, since it may have arrived after the caller last looked.
// A caller who has no alerts and no teams is not restricted.
func (a *app) requireOwn(ctx context.Context, newest views.Alert) error {
	own, err := fetchJSON[views.List[views.Alert]](ctx, a, http.MethodGet, "/alerts?limit=1&team_filter=mine", nil)
	if err != nil || len(own.Items) > 0 && own.Items[0].ID >= newest.ID {
		return err
	}
	refusal := fmt.Sprintf("the newest alert is not for you or your teams, so give an ID; that alert is %s (%q)", newest.ID, newest.Summary)
	if len(own.Items) > 0 {
		return fmt.Errorf("%s, and your own newest is %s (%q)", refusal, own.Items[0].ID, own.Items[0].Summary)
	}
	teams, err := fetchJSON[views.List[json.RawMessage]](ctx, a, http.MethodGet, client.Path("users", commands.Self, "teams"), nil)
	if err != nil || len(teams.Items) == 0 {
		return err
	}
	return errors.New(refusal)
}
