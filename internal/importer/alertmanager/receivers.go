package alertmanager

import (
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/config/configfile"
	"github.com/muster-oncall/muster/internal/parse/spelling"
)

// receiver makes a team, unless the receiver is one that sends nothing.
func (c *converter) receiver(s *settings) {
	name := c.text(s.get("name"), "name")
	if _, met := c.teams[name]; met || name == "" {
		c.fault(s.Line, `a receiver needs a name that no other has; one that is named null needs quotes: "null"`)
		return
	}
	// A misspelt key counts as sending something, so that a typo cannot mute a route.
	if !slices.ContainsFunc(s.unusedPairs(), func(f configfile.Pair) bool { return f.Key != "labels" }) {
		c.teams[name] = ""
		if !strings.EqualFold(name, "null") {
			c.note(s.Line, "the receiver %s sends nothing, so its routes are muted; to page someone, give them targets", quote(name))
		}
		return
	}
	slug := spelling.Slug(name)
	if len(slug) < 2 {
		slug = strings.TrimSuffix("receiver-"+slug, "-")
	}
	team := &config.Team{Named: config.Named{Slug: c.unique("team", slug, "-")}}
	c.teams[name] = team.Slug
	if name != team.Slug {
		team.Name = commands.Given(fmt.Sprintf("%.200s", name))
	}
	for _, kind := range integrations {
		for _, item := range c.list(s.get(kind.key), kind.key) {
			c.integration(team, c.settings(item, "each of "+kind.key), kind.contacts)
		}
	}
	for _, f := range s.unusedPairs() {
		if strings.HasSuffix(f.Key, "_configs") && suggestion(f.Key, s.asked) == "" {
			s.get(f.Key)
			c.note(f.Line, "%s: left out, as Muster has no such channel; add the people whom it reached: muster team add-member %s USER", keyName(f.Key), team.Slug)
		}
	}
	c.noteUnusedKeys(s)
	if len(team.Contacts) == 0 {
		c.note(s.Line, "the team %s reaches nobody until it has members or a channel", team.Slug)
	}
	c.Config.Teams = append(c.Config.Teams, *team)
}

func (c *converter) integration(team *config.Team, s *settings, contacts func(*converter, string, *settings) []config.Contact) {
	for _, contact := range contacts(c, team.Slug, s) {
		same := func(other config.Contact) bool {
			return other.Channel == contact.Channel && c.resolved(other.Address) == c.resolved(contact.Address)
		}
		switch {
		case slices.ContainsFunc(team.Contacts, same):
			c.forget(contact.Address)
		case len(team.Contacts) == commands.MaxContacts:
			c.forget(contact.Address)
			c.note(s.Line, "addresses were left out, since a team can have %d channels; make those people members of %s", commands.MaxContacts, team.Slug)
		default:
			team.Contacts = append(team.Contacts, contact)
		}
	}
	if resolved := s.get("send_resolved"); !empty(resolved) && !c.flag(resolved, "send_resolved") {
		c.note(resolved.Line, "send_resolved: left out; a channel that took a page is always told of the resolution")
	}
	c.noteUnusedKeys(s)
}
