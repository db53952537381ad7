package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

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
	cmd.Long = cmp.Or(cmd.Long, cmd.Short+".") + " ALERT is an ID, or last for the newest."
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		for i := range args {
			// The last name stands for all further arguments.
			if !isAlert(names[min(i, len(names)-1)]) {
				continue
			}
			if args[i], err = a.alertID(cmd.Context(), args[i]); err != nil {
				return err
			}
		}
		return run(cmd, args)
	}
}

func isAlert(name string) bool { return strings.TrimSuffix(name, "...") == "ALERT" }

func (a *app) alertID(ctx context.Context, ref string) (string, error) {
	if ref != "last" {
		return ref, nil
	}
	newest, err := ask[views.List[views.Alert]](ctx, a, http.MethodGet, "/alerts?limit=1", nil)
	if err != nil {
		return "", fmt.Errorf("cannot find the last alert, so give its ID: %w", err)
	}
	if len(newest.Items) == 0 {
		return "", errors.New("there is no alert yet")
	}
	return string(newest.Items[0].ID), nil
}
