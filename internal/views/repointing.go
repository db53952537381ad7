package views

import (
	"github.com/muster-oncall/muster/internal/commands"
)

// Repointed says what a re-pointing changed.
type Repointed struct {
	From      Ref  `json:"from"`
	To        Ref  `json:"to"`
	Sources   int  `json:"sources"`
	SLAs      int  `json:"slas"`
	Policies  int  `json:"policies"`
	Schedules int  `json:"schedules"`
	Teams     int  `json:"teams" doc:"Teams whose policy it was"`
	Alerts    int  `json:"alerts" doc:"Open alerts"`
	Fallback  bool `json:"fallback" doc:"Whether the account's fallback was re-pointed"`
}

// Repointed describes a re-pointing.
func (v For) Repointed(r commands.Repointed) Repointed {
	return Repointed{v.Target(r.From), v.Target(r.To), r.Sources, r.SLAs, r.Policies, r.Schedules, r.Teams, r.Alerts, r.Fallback}
}
