package routing_test

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// A source whose alerts go to a team: the router pages each member once, however often the alert is sent.
func ExampleRouter_Receive() {
	now := time.Date(2027, 3, 1, 3, 0, 0, 0, time.UTC)
	draft := projections.NewDraft(&projections.State{}, now, rand.New(rand.NewPCG(1, 2)))
	team := events.TeamID("team-1")
	draft.Emit(events.TeamCreated{Team: team, TeamSettings: events.TeamSettings{Slug: "soc"}})
	for _, name := range []string{"ana", "ben"} {
		user := events.UserID(name)
		draft.Emit(events.UserCreated{User: user, Profile: events.Profile{Username: name, Role: events.RoleUser}})
		draft.Emit(events.MemberAdded{Team: team, User: user, TeamRole: events.TeamRole{Role: events.RoleUser}})
		draft.Emit(events.ContactCreated{
			Holder: events.Holder{User: user}, Contact: events.ContactID(name + "-hook"),
			ContactSettings: events.ContactSettings{Channel: events.ChannelWebhook},
		})
	}
	draft.Emit(events.SourceCreated{Source: "source-1", SourceSettings: events.SourceSettings{Slug: "prom", Targets: []events.Target{team.Target()}}})

	router := routing.New(draft, routing.Settings{RetryFor: time.Hour})
	signal := routing.Signal{
		Identity: events.Identity{Source: "source-1", Key: "disk"},
		Content:  events.Content{Summary: "Disk full"},
		Severity: events.SeverityCritical,
		State:    events.StateTriggered,
	}
	id, effect := router.Receive(signal)
	fmt.Println(effect)
	for _, delivery := range draft.State.Unsettled(id) {
		fmt.Println(delivery.Message, "for", delivery.User, "by", delivery.Channel)
	}

	_, effect = router.Receive(signal)
	fmt.Println(effect)
	// Output:
	// opened
	// page for ana by webhook
	// page for ben by webhook
	// repeated
}

func ExampleParseName() {
	for _, text := range []string{"#soc", "team:platform/*", "@ana", "soc"} {
		if name, ok := routing.ParseName(text); ok {
			fmt.Println(name.Type, name.Ref, name.Descendants)
		} else {
			fmt.Println(text, "is not a target")
		}
	}
	// Output:
	// team soc false
	// team platform true
	// user ana false
	// soc is not a target
}

func ExampleGaps() {
	at := func(hour int) time.Time { return time.Date(2027, 3, 1, hour, 0, 0, 0, time.UTC) }
	shifts := []routing.Shift{{User: "ana", Start: at(6), End: at(12)}, {User: "ben", Start: at(14), End: at(22)}}
	for _, gap := range routing.Gaps(shifts, at(6), at(23)) {
		fmt.Println("nobody is on call from", gap.Start.Format("15:04"), "to", gap.End.Format("15:04"))
	}
	// Output:
	// nobody is on call from 12:00 to 14:00
	// nobody is on call from 22:00 to 23:00
}
