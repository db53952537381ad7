// Package doctor finds the settings that would lose a page. It asks the router whether a target reaches anyone.
package doctor

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/projections"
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
	FailedTest       Code = "failed_test"
	Gap              Code = "gap"
	DeadRoute        Code = "dead_route"
	MixedGroups      Code = "mixed_groups"
	NoFallback       Code = "no_fallback"
	OpenAlertLimit   Code = "open_alert_limit"
	SharedEmail      Code = "shared_email"
	ShortTurn        Code = "short_turn"
	// NeverOnCall is for people whose every turn falls outside their layer's hours.
	NeverOnCall         Code = "never_on_call"
	OnlySharedChannel   Code = "only_shared_channel"
	PrimaryAndSecondary Code = "primary_and_secondary"
	SlackDisconnected   Code = "slack_disconnected"
	SlackGroupStale     Code = "slack_group_stale"
	// StakeholderOnCall is for a turn of someone who is never paged.
	StakeholderOnCall Code = "stakeholder_on_call"
	// Unreachable is for a source that reaches nobody, when no other finding explains why.
	Unreachable       Code = "unreachable"
	FailingAutomation Code = "failing_automation"
	// IdleAutomation is for settings with which an automation sends nothing.
	IdleAutomation Code = "idle_automation"
	UnknownWord    Code = "unknown_word"
)

// Codes lists the kinds of finding.
func Codes() []Code {
	return []Code{
		DeletedReference, EmptyTeam, NoContact, FailedPage, Gap, DeadRoute, MixedGroups, NoFallback, OpenAlertLimit, SharedEmail, ShortTurn,
		NeverOnCall, OnlySharedChannel, PrimaryAndSecondary, SlackDisconnected, SlackGroupStale, StakeholderOnCall, Unreachable, FailedTest,
		FailingAutomation, IdleAutomation, UnknownWord,
	}
}

// Level says how bad a finding is.
type Level string

// The levels. An error loses pages now, and a warning could lose them later.
const (
	Error   Level = "error"
	Warning Level = "warning"
)

// Finding is one problem, with its effect and its fix.
type Finding struct {
	Code    Code      `json:"code"`
	Level   Level     `json:"level" doc:"error if the problem loses pages now, or else warning"`
	Subject views.Ref `json:"subject"`
	Text    string    `json:"text"`
	Cost    string    `json:"cost"`
	Fix     string    `json:"fix"`
	// The web app's buttons need these fields as well as the subject.
	Deleted  events.Target       `json:"-"`
	Contact  events.ContactID    `json:"-"`
	Shift    routing.Shift       `json:"-"`
	Absence  projections.Absence `json:"-"`
	Severity events.Severity     `json:"-"`
}

// Server has the server's settings that findings depend on.
type Server struct {
	Routing routing.Settings
	Guard   netguard.Guard
}

// checker holds the caches and the findings of one run of the checks.
type checker struct {
	views.For
	server Server
	paths  []*path
	// pathsThrough indexes the paths by the IDs of their targets and policies.
	pathsThrough map[string][]*path
	reached      map[reachKey]bool
	coverage     map[events.ScheduleID]coverage
	findings     []Finding
}

// Check returns the findings about what the reader may see, errors first.
func Check(reader views.For, server Server) []Finding {
	c := &checker{For: reader, server: server, pathsThrough: map[string][]*path{}, reached: map[reachKey]bool{}, coverage: map[events.ScheduleID]coverage{}}
	c.indexPaths()
	for _, check := range []func(){
		c.checkReferences, c.checkTeams, c.checkPeople, c.checkFailedPages, c.checkGaps, c.checkTurns, c.checkRoutes, c.checkGroups, c.checkOpenAlerts,
		c.checkStakeholderTurns, c.checkStakeholderTeams, c.checkPaths, c.checkFallback, c.checkEmails, c.checkSlack,
		c.checkAbsences, c.checkEmptyTurns, c.checkDoubleDuties, c.checkSharedChannels, c.checkCopies, c.checkContactHours, c.checkTeamPolicies,
		c.checkExhaustedPolicies, c.checkFailedTests, c.checkAutomations, c.checkWords,
	} {
		check()
	}
	slices.SortStableFunc(c.findings, func(a, b Finding) int { return cmp.Compare(a.Level, b.Level) })
	return c.findings
}

func (c *checker) report(finding Finding) { c.findings = append(c.findings, finding) }
