package cli

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/muster-oncall/muster/internal/transport/client"
)

// call makes one request, and prints its answer with show, as JSON, or as a dry run.
func call[T any](ctx context.Context, a *app, method, path string, body any, show func(T)) error {
	return callAndCheck(ctx, a, method, path, body, show, func(T) error { return nil })
}

// callAndCheck is call for an answer that can tell of a failure, which must decide the exit code however it is printed.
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
	answer, err := client.Decode[T](data)
	if err != nil {
		return err
	}
	if !a.json {
		show(answer)
	} else if err := a.printJSON(data); err != nil {
		return err
	}
	return check(answer)
}

func (a *app) send(ctx context.Context, method, path string, body any) ([]byte, error) {
	c, err := a.client()
	if err != nil {
		return nil, err
	}
	return c.Do(ctx, method, path, body)
}

// ask makes one request, and prints nothing.
func ask[T any](ctx context.Context, a *app, method, path string, body any) (none T, _ error) {
	data, err := a.send(ctx, method, path, body)
	if err != nil {
		return none, err
	}
	return client.Decode[T](data)
}

func decodeAndShow[T any](data []byte, show func(T)) error {
	answer, err := client.Decode[T](data)
	if err == nil {
		show(answer)
	}
	return err
}

// show prints an answer that has been decoded already, as JSON or with asText.
func show[T any](a *app, answer T, asText func(T)) error {
	if !a.json {
		asText(answer)
		return nil
	}
	data, err := json.Marshal(answer)
	if err != nil {
		return err
	}
	return a.printJSON(data)
}

// done shows a write whose answer has nothing more to tell.
func (a *app) done(format string, args ...any) func(struct{}) {
	return func(struct{}) { a.say(format, args...) }
}
