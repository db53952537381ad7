// Package doctor finds what would make a page go missing, before it does. Whether something reaches anyone is the router's to say.
package doctor

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/routing"
)

// Code names a kind of finding.
type Code string

// The kinds of finding.
const (
	DeletedReference Code = "deleted_reference"
	EmptyTeam        Code = "empty_team"
	NoContact        Code = "no_contact"
	FailedPage       Code = "failed_page"
	Gap              Code = "gap"
	DeadRoute        Code = "dead_route"
	MixedGroups      Code = "mixed_groups"
	NoFallback       Code = "no_fallback"
	OpenAlertLimit   Code = "open_alert_limit"
	SharedEmail      Code = "shared_email"
	ShortTurn        Code = "short_turn"
	// StakeholderOnCall is for a turn of someone who is never paged.
	StakeholderOnCall Code = "stakeholder_on_call"
	// Unreachable is for a source that reaches nobody for a cause that no other finding has.
	Unreachable Code = "unreachable"
)

// Codes lists the kinds of finding.
func Codes() []Code {
	return []Code{
		DeletedReference, EmptyTeam, NoContact, FailedPage, Gap, DeadRoute, MixedGroups, NoFallback, OpenAlertLimit, SharedEmail, ShortTurn,
		StakeholderOnCall, Unreachable,
	}
}

// Level says how bad a finding is.
type Level string

// The levels. An error loses pages as things are, and a warning could.
const (
	Error   Level = "error"
	Warning Level = "warning"
)

// Finding is one thing to mend.
type Finding struct {
	Code    Code      `json:"code"`
	Level   Level     `json:"level" doc:"error if it loses pages as things are, or else warning"`
	Subject views.Ref `json:"subject"`
	Text    string    `json:"text"`
	Cost    string    `json:"cost"`
	Fix     string    `json:"fix"`
	// The rest is what the web app's buttons need beside the subject.
	Deleted  events.Target    `json:"-"`
	Contact  events.ContactID `json:"-"`
	Shift    routing.Shift    `json:"-"`
	Severity events.Severity  `json:"-"`
}

// Server is what a finding can depend on beside the account.
type Server struct {
	Routing routing.Settings
	Guard   netguard.Guard
}

type exam struct {
	views.For
	server Server
	ways   []*way
	// through finds the ways that depend on something, by its ID.
	through  map[string][]*way
	reached  map[reachKey]bool
	covers   map[events.ScheduleID]cover
	findings []Finding
}

// Check returns the findings about what the reader may see, errors first.
func Check(reader views.For, server Server) []Finding {
	e := &exam{For: reader, server: server, through: map[string][]*way{}, reached: map[reachKey]bool{}, covers: map[events.ScheduleID]cover{}}
	e.mapWays()
	for _, check := range []func(){
		e.checkReferences, e.checkTeams, e.checkPeople, e.checkFailedPages, e.checkCover, e.checkTurns, e.checkRoutes, e.checkGroups, e.checkOpenAlerts,
		e.checkStakeholderTurns, e.checkStakeholderTeams, e.checkWays, e.checkFallback, e.checkEmails,
	} {
		check()
	}
	slices.SortStableFunc(e.findings, func(a, b Finding) int { return cmp.Compare(a.Level, b.Level) })
	return e.findings
}

func (e *exam) report(finding Finding) { e.findings = append(e.findings, finding) }
