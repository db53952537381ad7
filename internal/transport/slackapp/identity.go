package slackapp

import (
	"context"
	"net/url"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/slackapi"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// Slack shows an error after three seconds, though the request is still carried out.
const identifyTimeout = 5 * time.Second

type profile struct {
	User struct {
		ID         events.SlackUserID
		TeamID     string `json:"team_id"`
		Enterprise struct {
			ID string `json:"enterprise_id"`
		} `json:"enterprise_user"`
		Deleted   bool
		IsBot     bool `json:"is_bot"`
		Confirmed bool `json:"is_email_confirmed"`
		Profile   struct{ Email string }
	}
}

// identify binds a member by their email address, if they are not bound yet. If that fails, they are offered a link.
func (w workspace) identify(ctx context.Context, id events.SlackUserID) {
	if commands.MayBindByEmail(w.account.State(), w.member(id)) {
		ctx, cancel := context.WithTimeout(ctx, identifyTimeout)
		defer cancel()
		w.bind(ctx, "users.info", url.Values{"user": {string(id)}})
	}
}

// memberFor returns a user's member ID, or nothing. It looks a user without one up by their email address.
func (w workspace) memberFor(ctx context.Context, user *projections.User) (events.SlackUserID, slackapi.Result) {
	var result slackapi.Result
	if email, _ := w.app.Vault.Open(user.Email); w.boundMember(user.ID) == "" && email != "" && user.EmailTrust == events.EmailVouched {
		if result = w.bind(ctx, "users.lookupByEmail", url.Values{"email": {email}}); result.Code == "users_not_found" {
			result = slackapi.Result{}
		}
	}
	return w.boundMember(user.ID), result
}

// boundMember returns the member that was bound to the user last.
func (w workspace) boundMember(user events.UserID) events.SlackUserID {
	var latest projections.SlackIdentity
	for _, identity := range w.account.State().SlackIdentities(user) {
		if identity.Connector == w.connector.ID && !identity.Since.Before(latest.Since) {
			latest = identity
		}
	}
	return latest.SlackUser
}

// bind reads a member's profile with the method, and binds the member if their address can be trusted.
func (w workspace) bind(ctx context.Context, method string, arguments url.Values) slackapi.Result {
	found, result := slackapi.Call[profile](ctx, w.bot(), method, arguments)
	member := found.User
	if result.Failed() || member.Deleted || member.IsBot || !member.Confirmed || member.Profile.Email == "" || !memberID.MatchString(string(member.ID)) {
		return result
	}
	// People of other organizations can press buttons in a shared channel, and their admins decide their addresses.
	own, result := slackapi.Call[struct {
		TeamID       string `json:"team_id"`
		EnterpriseID string `json:"enterprise_id"`
	}](ctx, w.bot(), "auth.test", nil)
	if own.TeamID != "" && member.TeamID == own.TeamID || own.EnterpriseID != "" && member.Enterprise.ID == own.EnterpriseID {
		w.record(ctx, func(tx *commands.Tx) { tx.BindSlackByEmail(w.member(member.ID), member.Profile.Email) })
	}
	return result
}
