package demo

import (
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// addOrganisation creates the organisation, and adds what a configuration file cannot hold.
func (c *script) addOrganisation() {
	c.add(accountAge, user("owner"), merge("organisation.yaml", c.inbox))
	c.addTeamChanges()
	c.addSecrets()
	c.addOverrides()
	for ago := accountAge - 5*time.Hour; ago > 0; ago -= day {
		c.add(ago, source("nightly-backup"), (*commands.Tx).Ping)
	}
	c.add(accountAge-time.Hour, user("ada"), func(tx *commands.Tx) error { return errOnly(tx.Follow(events.KindStatusPage, "shop", "team:support")) })
	c.add(accountAge-time.Hour, user("ada"), func(tx *commands.Tx) error { return errOnly(tx.Follow(events.KindService, "checkout", "sam")) })
	// Chats and phones are rate-limited in real time, so a month of pages to them would take minutes.
	c.add(3*time.Minute, user("owner"), merge("phones.yaml", c.inbox))
}

func (c *script) addTeamChanges() {
	join := func(team string) commands.Command {
		return func(tx *commands.Tx) error {
			_, _, err := tx.Join(team)
			return err
		}
	}
	c.add(21*day, user("lucas"), join("storefront"))
	c.add(17*day, user("ada"), func(tx *commands.Tx) error {
		return errOnly(tx.UpdateTeam("dba", commands.TeamChanges{Slug: new("databases"), TeamFields: commands.TeamFields{Name: commands.Given("Databases")}}))
	})
	c.add(12*day, user("kofi"), join("databases"))
	c.add(12*day-2*time.Hour, user("priya"), func(tx *commands.Tx) error {
		_, _, err := tx.ApproveJoin("databases", "kofi", commands.MemberFields{})
		return err
	})
	c.add(6*day, user("ada"), func(tx *commands.Tx) error { return tx.RemoveMember("mobile", "hana") })
	c.add(2*day, user("ada"), func(tx *commands.Tx) error { return tx.DeleteTeams("billing") })
	c.add(20*time.Hour, user("lucas"), join("infrastructure"))
}

func (c *script) addSecrets() {
	token := func(name string, in commands.NewToken) commands.Command {
		in.Name = commands.Given(name)
		return func(tx *commands.Tx) error { return errOnlyWithSecret(tx.CreateToken(commands.Self, in)) }
	}
	c.add(29*day, user("ada"), token("Terraform", commands.NewToken{}))
	c.add(24*day, user("owner"), token("Office wallboard", commands.NewToken{
		Scopes: []events.Permission{authz.AlertsRead, authz.ResourcesRead}, ExpiresIn: commands.Given("90d"),
	}))
	c.add(23*day, user("owner"), func(tx *commands.Tx) error {
		return errOnlyWithSecret(tx.CreateFeed(commands.Self, commands.LinkFields{Name: commands.Given("Work calendar")}))
	})
	c.add(14*day, user("owner"), func(tx *commands.Tx) error {
		return errOnlyWithSecret(tx.ShareReport(commands.NewReportLink{
			Report: events.ReportAlerts, ReportRange: commands.ReportRange{Last: "7d"}, LinkFields: commands.LinkFields{Name: commands.Given("Weekly review")},
		}))
	})
}

func (c *script) addOverrides() {
	override := func(ago time.Duration, username, schedule string, startsIn time.Duration, duration string) {
		start := c.present.Add(startsIn - ago).Truncate(time.Hour).Format(time.RFC3339)
		c.add(ago, user(username), func(tx *commands.Tx) error {
			return errOnly(tx.CreateOverride(schedule, commands.OverrideFields{Start: commands.Given(start), Duration: commands.Given(duration)}))
		})
	}
	override(16*day, "rita", "infrastructure-primary", day, "2d")
	override(2*day, "mei", "infrastructure-primary", 4*day, "1d")
	override(day, "rita", "payments-primary", 18*time.Hour, "2d")
}
