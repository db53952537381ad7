package projections

import "github.com/muster-oncall/muster/events"

// Configures reports whether an event belongs to the history of the directory or the configuration. Credentials
// and the effects of alerts do not. Retention never drops an event that belongs to that history.
func Configures(e events.Event) bool {
	switch e.Data.(type) {
	case events.AboutAlert, events.TurnTaken, events.ResolvedForgotten, events.SourcePinged, events.ContactTested, events.TeamFilterSet,
		events.IntakeConsumed, events.IntakeAdvanced, events.IntakeRejected, events.EpisodeClosed, events.RequestRemembered, events.UnknownWordSeen,
		events.DataLossAccepted, events.ReleasesDeferred, events.ContactFailed, events.ContactRecovered, events.AutomationFailed, events.AutomationRecovered,
		events.WatchdogProbed, events.WriterChanged, events.HistoryDropped, events.AccountResealed,
		events.SessionStarted, events.SessionEnded, events.SignInLinkIssued, events.SignInLinkUsed, events.PasswordSet, events.IdentityBound,
		events.SlackIdentityBound, events.SlackIdentityUnbound, events.SlackSocketChanged, events.SlackGroupSynced,
		events.TokenCreated, events.TokenRenamed, events.TokenRevoked, events.SourceKeyReplaced, events.LinkCreated, events.LinkRenamed, events.LinkRevoked:
		return false
	}
	return true
}

// Subject returns the ID of the user that an event adds or removes, of the target that it deletes, or of the silence that it sets.
func Subject(e events.Event) string {
	switch data := e.Data.(type) {
	case events.UserCreated:
		return string(data.User)
	case events.UserDeleted:
		return string(data.User)
	case events.MemberAdded:
		return string(data.User)
	case events.MemberRemoved:
		return string(data.User)
	case events.ContactDeleted:
		return string(data.Party())
	case events.TeamDeleted:
		return string(data.Team)
	case events.ScheduleDeleted:
		return string(data.Schedule)
	case events.PolicyDeleted:
		return string(data.Policy)
	case events.SilenceCreated:
		return string(data.Silence)
	case events.SilenceUpdated:
		return string(data.Silence)
	}
	return ""
}
