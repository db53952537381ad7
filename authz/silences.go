package authz

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Covers reports whether a silence applies to a source. The silence's author must be allowed to manage the source's alerts.
func Covers(state *projections.State, silence events.SilenceSettings, source events.SourceID) bool {
	return source != "" && (len(silence.Sources) == 0 || slices.Contains(silence.Sources, source)) &&
		Of(state, silence.Author).holdsOver(events.ResourceID(source), AlertsWrite)
}

// coversAny reports whether a silence reaches a source that passes the test.
func (a Access) coversAny(silence *projections.Silence, test func(events.ResourceID) bool) bool {
	sources := silence.Sources
	if len(sources) == 0 {
		sources = a.state.Sources.ByID.Keys()
	}
	return slices.ContainsFunc(sources, func(id events.SourceID) bool {
		return test(events.ResourceID(id)) && Covers(a.state, silence.SilenceSettings, id)
	})
}

// SeesSilence lets people know of a silence that could hold back the alerts of a source that they see.
func (a Access) SeesSilence(silence *projections.Silence) bool {
	return a.isAdmin() || a.is(silence.Author) || a.coversAny(silence, a.SeesResource)
}

// RequireEditsSilence allows changing or ending a silence, to whoever may manage the alerts of all that it covers.
func (a Access) RequireEditsSilence(silence *projections.Silence) error {
	if err := a.RequirePages(); err != nil {
		return err
	}
	beyond := a.coversAny(silence, func(id events.ResourceID) bool { return !a.holdsOver(id, AlertsWrite) })
	return a.denyUnless(!beyond, AlertsWrite, " over every source that this silence covers")
}
