package views

import (
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/routing"
)

// DoubleDuty is a [routing.DoubleDuty] that the reader may know of, with a sentence for it.
type DoubleDuty struct {
	routing.DoubleDuty
	Text string
}

// DoubleDuties lists the times at which one person is both the primary and the secondary of a policy.
func (v For) DoubleDuties() (found []DoubleDuty) {
	for _, duty := range routing.DoubleDuties(v.State, v.At) {
		policy, primary, secondary := v.Target(duty.Policy.Target()), v.Target(duty.Primary.Target()), v.Target(duty.Secondary.Target())
		if policy.ID != "" && primary.ID != "" && secondary.ID != "" {
			found = append(found, DoubleDuty{duty, fmt.Sprintf("%s is on call for both %s and %s %s, so the policy %s escalates to the same person",
				v.user(duty.User).Name, primary.Name, secondary.Name, v.Period(duty.Start, duty.End), policy.Name)})
		}
	}
	return found
}

// NewDoubleDuties returns a sentence for each double duty that a change has caused. Before must be set.
func (v For) NewDoubleDuties() (sentences []string) {
	after := v.DoubleDuties()
	if len(after) == 0 {
		return nil
	}
	before := routing.DoubleDuties(v.Before.State, v.At)
	for _, duty := range after {
		known := func(old routing.DoubleDuty) bool {
			return old.User == duty.User && old.Primary == duty.Primary && old.Secondary == duty.Secondary && !duty.Start.Before(old.Start)
		}
		if !slices.ContainsFunc(before, known) {
			sentences = append(sentences, duty.Text)
		}
	}
	return sentences
}
