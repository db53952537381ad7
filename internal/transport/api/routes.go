package api

import (
	"cmp"
	"context"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// audience says which kind of credential a route takes.
type audience int

const (
	forUsers audience = iota
	// forSenders also accepts source keys, and leaves the body to the lenient parser.
	forSenders
	forOperator
)

func audienceOf(op *huma.Operation) audience {
	found, _ := op.Metadata["audience"].(audience)
	return found
}

// route describes one operation.
type route struct {
	// pattern is a method and a path below the prefix. {resource} is published under the name of its kind, as in /sources/{source}.
	pattern  string
	summary  string
	status   int
	audience audience
	// parameter documents a path parameter that the input's type does not have.
	parameter []*huma.Param
}

func pathParameter(name, doc string) []*huma.Param {
	return []*huma.Param{{Name: name, In: "path", Required: true, Description: doc, Schema: &huma.Schema{Type: huma.TypeString}}}
}

// readScope returns the scope that a token needs for a GET. It is derived from the path, so that no route can omit it.
func (r route) readScope() events.Permission {
	segments := strings.Split(r.pattern, "/")
	last := segments[len(segments)-1]
	collection := segments[1]
	switch {
	case collection == "alerts" || collection == "preview" || collection == "backtest" || last == "alerts" && collection != "reports" ||
		collection == "deliveries" || collection == "silences" || collection == "metrics":
		return authz.AlertsRead
	case last == "resources" || collection == "doctor" || collection == "on-call" || collection == "cover-requests" || slices.Contains(segments, "absences") ||
		slices.ContainsFunc(projections.Kinds(), func(k projections.Kind) bool { return k.Collection == collection }):
		return authz.ResourcesRead
	case strings.HasPrefix(collection, "team") || last == "teams":
		return authz.TeamsRead
	case collection == "users" && len(segments) <= 3:
		return authz.UsersRead
	}
	return ""
}

// supportsAt reports whether a route takes ?at=. That is derived from the path too.
func (r route) supportsAt() bool {
	segments := strings.Split(r.pattern, "/")
	// These routes have their own history, or show secrets, which past states do not keep.
	own := []string{"activity", "usage", "shifts", "gaps", "hand-over", "alerts", "rejections", "contacts", "tokens", "calendar-feeds"}
	if segments[0] != "GET " || slices.ContainsFunc(segments, func(segment string) bool { return slices.Contains(own, segment) }) {
		return false
	}
	// The list of members handles ?at= itself, to cover deleted teams and times before a team existed. The schema never changes.
	if r.pattern == "GET /teams/{team}/members" || r.pattern == "GET /config/schema" {
		return false
	}
	return r.readScope() != "" && r.readScope() != authz.AlertsRead || slices.Contains([]string{"account", "roles", "silences", "config"}, segments[1])
}

func (a *API) operation(r route) huma.Operation {
	if r.supportsAt() {
		r.parameter = append(slices.Clip(r.parameter), &huma.Param{
			Name: "at", In: "query", Schema: &huma.Schema{Type: huma.TypeString},
			Description: "Show the state at this time, which can be relative, such as -2h. The caller's current access applies",
		})
	}
	method, path, _ := strings.Cut(r.pattern, " ")
	if name := resourceParameter(path); name != "" {
		path = strings.Replace(path, "{resource}", "{"+name+"}", 1)
		r.parameter = append(pathParameter(name, "A slug or an ID"), r.parameter...)
	}
	problem := a.jsonOf(reflect.TypeFor[httpapi.Problem]())["application/json"]
	return huma.Operation{
		Method: method, Path: prefix + path, Summary: r.summary, DefaultStatus: cmp.Or(r.status, http.StatusOK),
		OperationID:  strings.ToLower(method) + strings.NewReplacer("/", "-", "_", "-", "{", "by-", "}", "").Replace(path),
		Tags:         strings.Split(path, "/")[1:2],
		Parameters:   r.parameter,
		MaxBodyBytes: -1, // The payload package has applied the limit.
		Metadata:     map[string]any{"audience": r.audience},
		Responses: map[string]*huma.Response{
			"default": {Description: "An error", Content: map[string]*huma.MediaType{"application/problem+json": problem}},
		},
	}
}

func (a *API) problem(err error) error { return httpapi.ProblemFor(a.Logger, err) }

func (a *API) queries(v views.For) queries.For { return queries.For{For: v, Models: a.Models} }

// reader returns the caller's view for a GET.
func (a *API) reader(ctx context.Context, r route) (views.For, error) {
	lookup, err := callOf(ctx).caller.Lookup()
	if permission := r.readScope(); err == nil && permission != "" {
		err = lookup.Access.RequireReads(permission)
	}
	if err == nil && r.supportsAt() {
		return a.queries(a.views(lookup)).Then(ctx, a.Env, callOf(ctx).request.URL.Query().Get("at"))
	}
	return a.views(lookup), err
}

func (a *API) views(lookup commands.Lookup) views.For {
	return views.For{Lookup: lookup, Vault: a.Env.Vault, Links: a.Links}
}

// read registers a route that reads the committed state.
func read[In, Out any](a *API, r route, answer func(context.Context, views.For, *In) (Out, error)) {
	type output struct{ Body Out }
	huma.Register(a.huma, a.operation(r), func(ctx context.Context, in *In) (*output, error) {
		v, err := a.reader(ctx, r)
		if err != nil {
			return nil, a.problem(err)
		}
		out, err := answer(ctx, v, in)
		if err != nil {
			return nil, a.problem(err)
		}
		return &output{out}, nil
	})
}

// get registers a route that finds one item and returns its view.
func get[In, Found, Out any](a *API, r route, find func(views.For, *In) (Found, error), describe func(views.For, Found) Out) {
	read(a, r, func(_ context.Context, v views.For, in *In) (Out, error) {
		found, err := find(v, in)
		return toView(v, describe)(found, err)
	})
}

// toView returns a function that converts the result of a command or lookup to its view, and passes an error through.
func toView[Found, Out any](v views.For, describe func(views.For, Found) Out) func(Found, error) (Out, error) {
	return func(found Found, err error) (out Out, _ error) {
		if err != nil {
			return out, err
		}
		return describe(v, found), nil
	}
}

// nothing is the input of a route without parameters, and the output of a route without a body.
type nothing struct{}

// optional returns a body that may have been left out.
func optional[T any](body *T) (fields T) {
	if body != nil {
		return *body
	}
	return fields
}
