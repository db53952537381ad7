package doctor

import (
	"fmt"
	"time"

	"github.com/muster-oncall/muster/routing"
)

// Earlier versions read 1M to 12M as minutes, and hardly anyone means to hand over that often.
const minUsualTurn = 15 * time.Minute

func (e *exam) checkTurns() {
	for schedule := range e.State.Schedules.After("") {
		if !e.Access.SeesTarget(schedule.ID.Target()) {
			continue
		}
		for i, layer := range schedule.Layers {
			end := routing.Instant(schedule.TimeZone.Location(), layer.End.Reading())
			ended := layer.End != "" && !end.After(e.At)
			if ended || time.Duration(layer.Rotate) >= minUsualTurn {
				continue
			}
			e.report(Finding{
				Code: ShortTurn, Level: Warning, Subject: e.Target(schedule.ID.Target()),
				Text: fmt.Sprintf("layer %d of %s hands over every %s (m is minutes, not months)", i+1, schedule.Slug, layer.Rotate),
				Cost: "an alert moves on to the next person before anyone can answer it",
				Fix:  fmt.Sprintf("muster schedule update %s --layer %d --rotate 4w", schedule.Slug, i+1),
			})
		}
	}
}
