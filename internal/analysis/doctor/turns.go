package doctor

import (
	"fmt"
	"time"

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
			end := routing.Instant(schedule.TimeZone.Location(), layer.End.Reading())
			ended := layer.End != "" && !end.After(c.At)
			if ended || time.Duration(layer.Rotate) >= minUsualTurn {
				continue
			}
			c.report(Finding{
				Code: ShortTurn, Level: Warning, Subject: c.Target(schedule.ID.Target()),
				Text: fmt.Sprintf("layer %d of %s hands over every %s (m is minutes, not months)", i+1, schedule.Slug, layer.Rotate),
				Cost: "an alert moves on to the next person before anyone can answer it",
				Fix:  fmt.Sprintf("muster schedule update %s --layer %d --rotate 4w", schedule.Slug, i+1),
			})
		}
	}
}
