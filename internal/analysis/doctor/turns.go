package doctor

import (
	"fmt"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// minUsualTurn is the shortest turn that is likely to be intended. Earlier versions read 1M to 12M as minutes, not months.
const minUsualTurn = 15 * time.Minute

func (c *checker) checkTurns() {
	for schedule := range c.State.Schedules.After("") {
		if !c.Access.SeesTarget(schedule.ID.Target()) {
			continue
		}
		for i, layer := range schedule.Layers {
			if c.hasEnded(schedule, layer) || layer.Months > 0 || time.Duration(layer.Rotate) >= minUsualTurn {
				continue
			}
			c.report(Finding{
				Code: ShortTurn, Level: Warning, Subject: c.Target(schedule.ID.Target()),
				Text: fmt.Sprintf("layer %d of %s hands over every %s (m is minutes, not months)", i+1, schedule.Slug, layer.Rotate),
				Cost: "an alert moves on to the next person before anyone can answer it",
				Fix:  fmt.Sprintf("muster schedule update %s --layer %d --rotate 1mo", schedule.Slug, i+1),
			})
		}
	}
}

func (c *checker) hasEnded(schedule *projections.Schedule, layer events.Layer) bool {
	return layer.End != "" && !routing.Instant(schedule.ZoneOf(layer).Location(), layer.End.Reading()).After(c.At)
}

// checkEmptyTurns finds the people whose every turn falls outside their layer's hours, such as on a weekend.
func (c *checker) checkEmptyTurns() {
	for schedule := range c.State.Schedules.After("") {
		if !c.Access.SeesTarget(schedule.ID.Target()) {
			continue
		}
		for i, layer := range schedule.Layers {
			// A hidden team's members are hidden too.
			if c.hasEnded(schedule, layer) || layer.Team != "" && !c.Access.SeesTeam(layer.Team) {
				continue
			}
			var never []events.Target
			for _, user := range routing.NeverOnCall(schedule, i) {
				never = append(never, user.Target())
			}
			if len(never) > 0 {
				c.report(Finding{
					Code: NeverOnCall, Level: Warning, Subject: c.Target(schedule.ID.Target()),
					Text: fmt.Sprintf("layer %d of %s never puts %s on call, since all their turns fall outside its hours", i+1, schedule.Slug, c.Names(never)),
					Cost: "the others have the same shifts again and again",
					Fix:  fmt.Sprintf("muster schedule update %s --layer %d --skip-empty-turns", schedule.Slug, i+1),
				})
			}
		}
	}
}

func (c *checker) checkDoubleDuties() {
	for _, duty := range c.DoubleDuties() {
		primary := c.Target(duty.Primary.Target())
		c.report(Finding{
			Code: PrimaryAndSecondary, Level: Warning, Subject: c.Target(duty.Secondary.Target()), Text: duty.Text,
			Shift: routing.Shift{User: duty.User, Start: duty.Start, End: duty.End},
			Cost:  "if they miss a page, the next step wakes nobody else",
			Fix:   "add an override for that time, or have the later step page schedule:" + primary.Name + events.NextMark,
		})
	}
}
