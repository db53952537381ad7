package explain

import "slices"

// Code names a kind of reason.
type Code string

// What happened to the alert.
const (
	Received       Code = "received"
	RouteMatched   Code = "route_matched"
	Requested      Code = "requested"
	TeamLabel      Code = "team_label"
	SourceDefault  Code = "source_default"
	UnknownTarget  Code = "unknown_target"
	SeverityRaised Code = "severity_raised"
	Policy         Code = "policy"
	Step           Code = "step"
	SLA            Code = "sla"
	Assigned       Code = "assigned"
	Responders     Code = "responders"
	Fallback       Code = "fallback"
	Unroutable     Code = "unroutable"
	Members        Code = "members"
	OnCall         Code = "on_call"
	TeamPolicy     Code = "team_policy"
	KeptOpen       Code = "kept_open"
	Released       Code = "released"
	Acknowledged   Code = "acknowledged"
	Unacknowledged Code = "unacknowledged"
	Resolved       Code = "resolved"
)

// The outcome of a message.
const (
	Delivered      Code = "delivered"
	AttemptFailed  Code = "attempt_failed"
	Copied         Code = "copied"
	Replaced       Code = "replaced"
	Pending        Code = "pending"
	DeliveryFailed Code = "delivery_failed"
	MayHaveArrived Code = "may_have_arrived"
)

// Why someone was not a recipient, or stopped being one.
const (
	NotAMember      Code = "not_a_member"
	Left            Code = "left"
	JoinedTooLate   Code = "joined_too_late"
	NotOnCall       Code = "not_on_call"
	Covered         Code = "covered"
	NotTheirTurn    Code = "not_their_turn"
	TeamDeleted     Code = "team_deleted"
	TeamMoved       Code = "team_moved"
	UserDeleted     Code = "user_deleted"
	ScheduleDeleted Code = "schedule_deleted"
	PolicyDeleted   Code = "policy_deleted"
	Reassigned      Code = "reassigned"
	NotYet          Code = "not_yet"
	RouteNotTaken   Code = "route_not_taken"
	NotTargeted     Code = "not_targeted"
)

// Why a recipient was sent nothing.
const (
	Muted             Code = "muted"
	Silenced          Code = "silenced"
	Inhibited         Code = "inhibited"
	Grouped           Code = "grouped"
	PageAfter         Code = "page_after"
	HeldByCalendar    Code = "held_by_calendar"
	AcknowledgedFirst Code = "acknowledged_first"
	ResolvedFirst     Code = "resolved_first"
	NoAccess          Code = "no_access"
	NoContact         Code = "no_contact"
)

// affectsEveryone reports whether the code can explain why nobody at all was paged.
func (c Code) affectsEveryone() bool {
	return slices.Contains([]Code{
		TeamDeleted, UserDeleted, ScheduleDeleted, PolicyDeleted, UnknownTarget, Muted, Silenced, Inhibited, Grouped, PageAfter, HeldByCalendar, Unroutable,
	}, c)
}

// weight orders the causes in a summary. A broken contact comes first, because it needs fixing. An early acknowledgement comes last.
func (c Code) weight() int {
	switch c {
	case DeliveryFailed, AttemptFailed:
		return 1
	case AcknowledgedFirst, ResolvedFirst, RouteNotTaken:
		return -1
	default:
		return 0
	}
}
