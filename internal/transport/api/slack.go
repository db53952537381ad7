package api

import (
	"context"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// SlackIdentityPath names one of a user's Slack identities.
type SlackIdentityPath struct {
	UserPath
	Member events.SlackUserID `path:"member" doc:"The member's ID in Slack"`
}

func (a *API) slackIdentityRoutes() {
	const path = " /users/{user}/slack-identities"
	read(a, route{pattern: "GET" + path, summary: "List the members of Slack who act as a user"},
		func(_ context.Context, v views.For, in *listOfUser) (views.List[views.SlackIdentity], error) {
			identities, err := v.SlackIdentities(in.User)
			if err != nil {
				return views.List[views.SlackIdentity]{}, err
			}
			key := func(identity projections.SlackIdentity) string {
				return string(identity.Connector) + "/" + string(identity.SlackUser)
			}
			return pageOfSlice(in.Paging, identities, key, v.SlackIdentity)
		})
	remove(a, route{pattern: "DELETE" + path + "/{member}", summary: "Stop a member of Slack from acting as a user"},
		func(tx *commands.Tx, in *SlackIdentityPath) error { return tx.UnbindSlack(in.User, in.Member) })
}
