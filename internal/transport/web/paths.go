package web

import (
	"net/url"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Forms that create something are below newPath, since any word below a collection could be a slug.
const (
	newPath        = "/new/"
	alertsPath     = "/alerts"
	deliveriesPath = "/deliveries"
	startPath      = "/start"
	silencesPath   = "/silences"
	reportsPath    = "/reports"
	previewPath    = "/preview"
	doctorPath     = "/doctor"
	teamsPath      = "/settings/teams"
	usersPath      = "/settings/users"
	rolesPath      = "/settings/roles"
	connectorsPath = "/settings/connectors"
	accountPath    = "/settings/account"
	configPath     = "/settings/configuration"
	auditPath      = "/audit"
	apiDocsPath    = "/api-docs"
	profilePath    = usersPath + "/me"
)

// below appends segments to a path.
func below[T ~string](path string, segments ...T) string {
	for _, segment := range segments {
		path += "/" + url.PathEscape(string(segment))
	}
	return path
}

// address adds parameters to a path, given as names and values in turn. Empty ones are left out.
func address(path string, parameters ...string) string {
	query := url.Values{}
	for i := 1; i < len(parameters); i += 2 {
		if parameters[i] != "" {
			query.Add(parameters[i-1], parameters[i])
		}
	}
	return strings.TrimSuffix(path+"?"+query.Encode(), "?")
}

// with returns the request's own URL with another value for one parameter.
func (v pageRequest) with(name, value string) string {
	query := v.request.URL.Query()
	query.Set(name, value)
	if value == "" {
		query.Del(name)
	}
	return strings.TrimSuffix(v.request.URL.EscapedPath()+"?"+query.Encode(), "?")
}

func collectionPath(kind events.ResourceKind) string {
	return "/" + projections.KindOf(kind).Collection
}

func resourcePath(kind events.ResourceKind, slug string) string {
	return below(collectionPath(kind), slug)
}

func newResourcePath(kind events.ResourceKind) string {
	return newPath + strings.ReplaceAll(string(kind), "_", "-")
}
