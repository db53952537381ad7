package slackapp

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/slackapi"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

const (
	// A group is set again after resyncEvery even if nothing has changed, since someone may have edited it in Slack.
	resyncEvery = 10 * time.Minute
	retryAfter  = 5 * time.Second
)

// groupSync keeps the user groups that schedules name equal to whoever is on call.
type groupSync struct {
	workspace
	calls  *rate.Limiter
	groups map[events.SlackGroupID]groupState
}

type groupState struct {
	// wanted describes the members that the last attempt was for.
	wanted  string
	next    time.Time
	enabled bool
}

func newGroupSync(w workspace) *groupSync {
	// Slack allows 20 calls a minute to each method for user groups.
	return &groupSync{workspace: w, calls: rate.NewLimiter(rate.Every(6*time.Second), 10), groups: map[events.SlackGroupID]groupState{}}
}

func (g *groupSync) run(ctx context.Context, changed <-chan struct{}) {
	for {
		next := time.Now().Add(resyncEvery)
		wanted := g.onCall()
		maps.DeleteFunc(g.groups, func(id events.SlackGroupID, _ groupState) bool { return wanted[id] == nil })
		for _, id := range slices.Sorted(maps.Keys(wanted)) {
			if due := g.syncIfNeeded(ctx, id, wanted[id]); due.Before(next) {
				next = due
			}
		}
		// A burst of changes costs one look at the schedules in each tenth of a second.
		if !sleep(ctx, 100*time.Millisecond, nil) || !sleep(ctx, time.Until(next), changed) {
			return
		}
	}
}

// onCall returns the users who belong in each group. Groups use the account's oldest Slack connector.
func (g *groupSync) onCall() map[events.SlackGroupID][]*projections.User {
	state := g.account.State()
	if state.SlackGroupConnector() != g.connector {
		return nil
	}
	users := map[events.SlackGroupID][]*projections.User{}
	for _, schedule := range state.Schedules.ByID.All() {
		id := schedule.SlackUserGroup
		// A deleted schedule has nobody on call. Once its group has been emptied, that group is left alone.
		last := state.Slack.Groups.Get(id)
		if id == "" || schedule.Deleted && len(last.Members) == 0 && last.Failure == "" {
			continue
		}
		if users[id] == nil {
			users[id] = []*projections.User{}
		}
		for _, lane := range state.CurrentShifts(schedule.ID) {
			if user := state.Users.Get(lane.Shift.User); !lane.Shift.Shadow && !slices.Contains(users[id], user) {
				users[id] = append(users[id], user)
			}
		}
	}
	return users
}

// syncIfNeeded returns when the group must be looked at again.
func (g *groupSync) syncIfNeeded(ctx context.Context, id events.SlackGroupID, users []*projections.User) time.Time {
	describe := func() (text string) {
		for _, user := range users {
			text += fmt.Sprintln(user.ID, user.EmailDigest, user.EmailTrust, g.boundMember(user.ID))
		}
		return text
	}
	state := g.groups[id]
	if state.wanted == describe() && time.Now().Before(state.next) || g.calls.Wait(ctx) != nil {
		return state.next
	}
	synced, result := g.sync(ctx, id, users, &state)
	state.wanted, state.next = describe(), time.Now().Add(resyncEvery)
	if result.Failed() && !result.Final {
		state.next = time.Now().Add(max(retryAfter, result.RetryAfter))
	}
	g.groups[id] = state
	synced.Failure = result.Detail
	if ctx.Err() == nil {
		g.record(ctx, func(tx *commands.Tx) { tx.RecordSlackGroup(synced) })
	}
	return state.next
}

func (g *groupSync) sync(
	ctx context.Context, id events.SlackGroupID, users []*projections.User, state *groupState,
) (synced events.SlackGroupSynced, result slackapi.Result) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	synced.Group = id
	var members []string
	for _, user := range users {
		member, lookup := g.memberFor(ctx, user)
		switch {
		case lookup.Failed() && !lookup.Final:
			return synced, lookup
		case member == "":
			synced.Unknown = append(synced.Unknown, user.ID)
		default:
			synced.Members, members = append(synced.Members, user.ID), append(members, string(member))
		}
	}
	call := func(method, harmless string, arguments url.Values) slackapi.Result {
		arguments.Set("usergroup", string(id))
		_, result := slackapi.Call[struct{}](ctx, g.bot(), method, arguments)
		if harmless != "" && result.Code == harmless {
			return slackapi.Result{}
		}
		return result
	}
	// Slack allows no empty group. Left as it is, the group would mention whoever was on call before.
	if len(members) == 0 {
		state.enabled = false
		return synced, call("usergroups.disable", "already_disabled", url.Values{})
	}
	if !state.enabled {
		if result := call("usergroups.enable", "already_enabled", url.Values{}); result.Failed() && !result.Final {
			return synced, result
		}
	}
	result = call("usergroups.users.update", "", url.Values{"users": {strings.Join(members, ",")}})
	state.enabled = !result.Failed()
	return synced, result
}
