package cli

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/client"
	"github.com/muster-oncall/muster/internal/views"
)

// acceptLast lets the word last stand for the newest alert, wherever a usage line has ALERT.
func (a *app) acceptLast(cmd *cobra.Command) {
	for _, child := range cmd.Commands() {
		a.acceptLast(child)
	}
	place := slices.IndexFunc(strings.Fields(cmd.Use)[1:], func(name string) bool { return strings.TrimSuffix(name, "...") == "ALERT" })
	if place < 0 {
		return
	}
	cmd.Long = cmp.Or(cmd.Long, cmd.Short+".") + " ALERT is an ID, or last for the newest."
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if args[place], err = a.alertID(cmd.Context(), args[place]); err != nil {
			return err
		}
		return run(cmd, args)
	}
}

func (a *app) alertID(ctx context.Context, ref string) (string, error) {
	if ref != "last" {
		return ref, nil
	}
	newest, err := inquire[views.List[views.Alert]](ctx, a, "/alerts?limit=1")
	if len(newest.Items) == 0 {
		return "", cmp.Or(err, errors.New("there is no alert yet"))
	}
	return string(newest.Items[0].ID), nil
}

// inquire reads what a command needs before its own call, and prints nothing.
func inquire[T any](ctx context.Context, a *app, path string) (none T, _ error) {
	c, err := a.client()
	if err != nil {
		return none, err
	}
	return client.Call[T](ctx, c, http.MethodGet, path, nil)
}
