package doctor

import "fmt"

// checkAbsences reports each absence that has shifts which nobody covers, however far ahead: cover takes time to arrange.
func (c *checker) checkAbsences() {
	for _, absence := range c.CoverRequests() {
		shifts := c.Uncovered(absence)
		first, name := shifts[0], c.Person(absence.User).Username
		text := fmt.Sprintf("%s is away %s, and nobody covers their shift on %s %s", name, c.Period(absence.Start, absence.End),
			c.Target(first.Schedule.ID.Target()).Name, c.Period(first.Start, first.End))
		if len(shifts) > 1 {
			text += fmt.Sprintf(", or %d more", len(shifts)-1)
		}
		c.report(Finding{
			Code: Gap, Level: levelOf(!first.Start.After(c.At)), Subject: c.Target(first.Schedule.ID.Target()), Shift: first.Shift, Absence: absence,
			Text: text, Cost: name + " stays on call, and is paged while away",
			Fix: fmt.Sprintf("muster absence update %s %s --cover USER, or --ask-for-cover", name, absence.ID),
		})
	}
}
