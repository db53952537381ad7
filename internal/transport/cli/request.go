package cli

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/muster-oncall/muster/internal/transport/client"
)

// call makes one request, and prints its response with show, as JSON, or as a dry run.
func call[T any](ctx context.Context, a *app, method, path string, body any, show func(T)) error {
	return callAndCheck(ctx, a, method, path, body, show, func(T) error { return nil })
}

// callAndCheck is [call] for a response that can report a failure. check sets the exit code, whether the output is text or JSON.
func callAndCheck[T any](ctx context.Context, a *app, method, path string, body any, show func(T), check func(T) error) error {
	dryRun := a.dryRun && method != http.MethodGet
	if dryRun {
		path += "?dry_run=true"
	} else if err := a.confirmLosses(ctx, method, path, body); err != nil {
		return err
	}
	data, err := a.send(ctx, method, path, body)
	switch {
	case err != nil:
		return err
	case dryRun && a.json:
		return a.printJSON(data)
	case dryRun:
		return decodeAndShow(data, a.showDryRun)
	}
	response, err := client.Decode[T](data)
	if err != nil {
		return err
	}
	if !a.json {
		show(response)
	} else if err := a.printJSON(data); err != nil {
		return err
	}
	return check(response)
}

func (a *app) send(ctx context.Context, method, path string, body any) ([]byte, error) {
	c, err := a.client()
	if err != nil {
		return nil, err
	}
	return c.Do(ctx, method, path, body)
}

// fetchJSON makes one request, and prints nothing.
func fetchJSON[T any](ctx context.Context, a *app, method, path string, body any) (zero T, _ error) {
	data, err := a.send(ctx, method, path, body)
	if err != nil {
		return zero, err
	}
	return client.Decode[T](data)
}

func decodeAndShow[T any](data []byte, show func(T)) error {
	response, err := client.Decode[T](data)
	if err == nil {
		show(response)
	}
	return err
}

// show prints a response that has been decoded already, as JSON or with asText.
func show[T any](a *app, response T, asText func(T)) error {
	if !a.json {
		asText(response)
		return nil
	}
	data, err := json.Marshal(response)
	if err != nil {
		return err
	}
	return a.printJSON(data)
}

// done returns a function that prints a fixed confirmation, for a write whose response has nothing to show.
func (a *app) done(format string, args ...any) func(struct{}) {
	return func(struct{}) { a.say(format, args...) }
}
