package commands_test

import (
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

// withTwilio returns a world with a Twilio connector.
func withTwilio(t *testing.T) *world.World {
	t.Helper()
	w := world.SOC(t)
	w.Do(world.Creating(w, (*commands.Tx).CreateConnector, `{"provider":"twilio","token":"token","account_sid":"AC1","from":"+14155550100"}`))
	return w
}

func TestAddressesAreTakenAsPeopleWriteThemAndRefusedWithoutBeingRepeated(t *testing.T) {
	const anasPhone = "+14155550123"
	for given, want := range map[string]string{
		"sms +1 (415) 555-0123": anasPhone, "voice \u202a+1\u00a0415\u2011555\u20110123\u202c": anasPhone, "sms 0044 (0) 20 7946 0000": "+442079460000",
		"slack u024be7lh": "U024BE7LH", "slack #ops": "#ops", "telegram -1001234567890": "-1001234567890", "NTFY ana_x7": "ana_x7",
		"sms 415 555 0123": "country's code", "slack dana": "member ID", "telegram ana smith": "numeric ID", "ntfy a/b": "ntfy topic",
		"ntfy https://ntfy.example.org": "ntfy topic", "teams flow.example.org/secret": "http://", "pigeon loft": "use one of webhook, email, slack",
	} {
		t.Run(given, func(t *testing.T) {
			w := withTwilio(t)
			channel, address, _ := strings.Cut(given, " ")
			var contact projections.Contact
			err := w.Try(w.As("ana"), func(tx *commands.Tx) (err error) {
				contact, _, err = tx.CreateContact(commands.HolderRef{User: "ana"}, commands.NewContact{Channel: events.Channel(channel), Address: address})
				return err
			})
			if err != nil {
				world.WantRefusal(t, err, commands.Invalid, want)
				testkit.Lacks(t, err.Error(), address)
			} else {
				testkit.Equal(t, given, testkit.Must(w.Env.Vault.Open(contact.Address)), want)
			}
		})
	}
}

func TestStoredTokenIsNeverSentToANewAddress(t *testing.T) {
	w := withTwilio(t)
	move := commands.ConnectorChanges{ConnectorFields: commands.ConnectorFields{BaseURL: commands.Given("https://elsewhere.example.org")}}
	update := func(tx *commands.Tx) error { return world.Err(tx.UpdateConnector("twilio", move)) }
	world.WantRefusal(t, w.Try(w.As("ana"), update), commands.Forbidden, "connectors:write")
	world.WantRefusal(t, w.Try(w.As("owner"), update), commands.Invalid, "token: must be given again")
	move.Token = commands.Given("a-new-token")
	w.Do(update)
	testkit.Lacks(t, string(testkit.Must(events.Encode(w.Events()))), "a-new-token")
}

func TestSnoozeTakesAnEmptyFieldAsLeftOut(t *testing.T) {
	for body, want := range map[string]time.Duration{`{"duration":null}`: time.Hour, `{"duration":"30m","until":null}`: 30 * time.Minute} {
		t.Run(body, func(t *testing.T) {
			w := world.Ladder(t, world.ThreeSteps)
			id := w.Fire("k")
			w.Do(world.Changing(w, (*commands.Tx).Snooze, w.Alert(id), body))
			testkit.Equal(t, body, w.Alert(id).AcknowledgedUntil.Sub(w.Alert(id).Acknowledged.At), want)
		})
	}
}

func TestFaultInAnAssignmentNamesItsPlaceBehindAPolicy(t *testing.T) {
	w := world.Ladder(t, world.ThreeSteps)
	err := w.Try(w.As("owner"), world.Changing(w, (*commands.Tx).Assign, w.Alert(w.Fire("k")), `{"targets":["policy:ladder","team:none"]}`))
	world.WantRefusal(t, err, commands.Invalid, "targets[1]: there is no such team")
}

func TestBadSilencesAreRefusedWithTheirCause(t *testing.T) {
	w := world.SOC(t)
	host := []string{"host=a"}
	for want, fields := range map[string]commands.SilenceFields{
		"nearly everything":                                {Matchers: []string{`host!~"a"`}},
		"at least one matcher that requires a label":       {},
		"is not a time with its zone":                      {Matchers: host, EndsAt: commands.Given("2027-03-01T09:00")},
		"ends_at: must make the silence end in the future": {Matchers: host, EndsAt: commands.Given("2027-02-28T09:00:00Z")},
		"after the start":                                  {Matchers: host, StartsAt: commands.Given("2027-03-03T09:00:00Z"), EndsAt: commands.Given("2027-03-02T09:00:00Z")},
		"together with an end":                             {Matchers: host, EndsAt: commands.Given("2027-03-02T09:00:00Z"), Duration: commands.Given("1h")},
	} {
		t.Run(want, func(t *testing.T) {
			err := w.Try(w.As("ana"), func(tx *commands.Tx) error { return world.Err(tx.CreateSilence(fields)) })
			world.WantRefusal(t, err, commands.Invalid, want)
		})
	}
}

func TestEveryFaultyFieldIsNamedAtOnce(t *testing.T) {
	w := world.New(t)
	err := w.Try(w.As("owner"), world.Changing(w, func(tx *commands.Tx, slug string, in commands.SourceFields) (int, error) {
		return 0, world.Err2(tx.CreateSource(commands.NewSource{Slug: slug, SourceFields: in}))
	}, "prom", `{"targets":["team:a1","team:b1"],"routes":[{"policy":"none"},{"targets":["user:owner"],"mute":true}],"heartbeat":"soon"}`))
	var fields []string
	for _, fault := range commands.Refusal(err).All() {
		fields = append(fields, fault.Field)
	}
	testkit.Equal(t, "fields", fields, []string{"targets[0]", "targets[1]", "routes[0].policy", "routes[1].mute", "heartbeat"})
}

func TestBadSourceRulesAreRefusedWithTheirCause(t *testing.T) {
	w := world.SOC(t)
	w.Team("db")
	route := func(matcher string, targets ...string) commands.NewRoute {
		return commands.NewRoute{Matchers: []string{matcher}, Targets: targets}
	}
	routes := func(list ...commands.NewRoute) commands.SourceFields { return commands.SourceFields{Routes: list} }
	var heavy []commands.NewRoute
	for range 300 {
		heavy = append(heavy, route(`a=~"x{1000}"`, "team:db"))
	}
	for want, fields := range map[string]commands.SourceFields{
		`routes[1].matchers[0]: "team" is not a matcher`: routes(route("a=b", "team:db"), route("team", "team:db")),
		"is not a regular expression: missing closing )": routes(route(`a=~"(x"`, "team:db")),
		"routes[0].targets[0]: there is no such team":    routes(route("a=b", "team:nope")),
		"routes[0]: does nothing":                        routes(route("a=b")),
		"the limit is 2000":                              routes(make([]commands.NewRoute, 2001)...),
		"limit of 200000 instructions":                   routes(heavy...),
		"inhibitions[0].when: is empty":                  {Inhibitions: []commands.Inhibition{{Hold: []string{"a=b"}}}},
		"group_wait: needs group_by":                     {GroupWait: commands.Given("30s")},
		"heartbeat: must be 100ms or longer":             {Heartbeat: commands.Given("1ms")},
		"quota: must be between":                         {Quota: new(-1)},
		"mapping.summary":                                {Mapping: &events.Mapping{Summary: "{{host"}},
		"use one of triggered, acknowledged, resolved":   {Mapping: &events.Mapping{States: map[string]events.AlertState{"OK": "fine"}}},
	} {
		t.Run(want, func(t *testing.T) {
			update := func(tx *commands.Tx) error {
				return world.Err(tx.UpdateSource("prom", commands.SourceChanges{SourceFields: fields}))
			}
			world.WantRefusal(t, w.Try(w.As("owner"), update), commands.Invalid, want)
		})
	}
}

func TestOnCallInputThatMakesNoSenseIsRefusedWithItsCause(t *testing.T) {
	w := world.Rotating(t, world.Weekly)
	w.User("sam", events.RoleStakeholder)
	schedule := func(body string) commands.Command {
		return world.Creating(w, (*commands.Tx).CreateSchedule, `{"slug":"new",`+body+`}`)
	}
	policy := func(body string) commands.Command {
		return world.Creating(w, (*commands.Tx).CreatePolicy, `{"slug":"new",`+body+`}`)
	}
	calendar := func(body string) commands.Command {
		return world.Creating(w, (*commands.Tx).CreateCalendar, `{"slug":"new",`+body+`}`)
	}
	override := func(body string) commands.Command {
		return world.Changing(w, (*commands.Tx).CreateOverride, "primary", body)
	}
	for cause, command := range map[string]commands.Command{
		"nearest names are Europe/Berlin":     schedule(`"time_zone":"Europe/Berln"`),
		"nearest names are America/New_York":  schedule(`"time_zone":"new york"`),
		"not a time zone":                     schedule(`"time_zone":"../../etc/passwd"`),
		"layers[0].rotate: a rotation cannot": schedule(`"layers":[{"users":["ana"],"rotate":"0"}]`),
		"either users or a team":              schedule(`"layers":[{"rotate":"1d"}]`),
		"is a stakeholder":                    schedule(`"layers":[{"users":["sam"]}]`),
		"layers[0].start":                     schedule(`"layers":[{"users":["ana"],"start":"2027-02-30T09:00"}]`),
		"must be after the layer's start":     schedule(`"layers":[{"users":["ana"],"end":"2020-01-01"}]`),
		"not after its start":                 override(`{"start":"2027-03-03T09:00","end":"2027-03-02T09:00"}`),
		"is in the past":                      override(`{"start":"2027-02-01","end":"2027-02-02"}`),
		"no steps":                            policy(`"steps":[]`),
		"steps[0].targets: is empty":          policy(`"steps":[{"targets":[]}]`),
		"cannot be a policy":                  policy(`"steps":[{"targets":["policy:ladder"]}]`),
		"repeat without a pause":              policy(`"steps":[{"targets":["user:ana"],"wait":"0s"}],"repeat":1`),
		"the calendar has no open hours":      calendar(`"hours":[]`),
		"hours[0]: has no open hours":         calendar(`"hours":[{"from":"09:00","to":"9am"}]`),
		"days: is empty":                      calendar(`"hours":[{"days":[]}]`),
		"is not a day":                        calendar(`"hours":[{"days":["montag"]}]`),
		"named after a city":                  schedule(`"time_zone":"PST"`),
		`"crit" is not allowed`:               world.Creating(w, (*commands.Tx).CreateSLA, `{"slug":"new","severities":{"crit":{"resolve_within":"1h"}}}`),
		`"" is not allowed`:                   world.Creating(w, (*commands.Tx).CreateSLA, `{"slug":"new","severities":{"":{"resolve_within":"1h"}}}`),
		"not a time of day":                   calendar(`"hours":[{"to":"25:00"}]`),
		"in one way only":                     calendar(`"hours":[{}],"holidays":["01/02/2027"]`),
	} {
		t.Run(cause, func(t *testing.T) {
			world.WantRefusal(t, w.Try(w.As("owner"), command), commands.Invalid, cause)
		})
	}
}
