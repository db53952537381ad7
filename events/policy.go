package events

import "time"

// PolicyID identifies an escalation policy.
type PolicyID string

// KindPolicy is the kind of resource that a PolicyID identifies.
const KindPolicy ResourceKind = "policy"

// PolicySettings is what can be set on an escalation policy.
type PolicySettings struct {
	Slug        string `json:"slug"`
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	Steps       []Step `json:"steps"`
	// Repeat is how many more rounds follow the first.
	Repeat int `json:"repeat,omitempty"`
	// FallbackWhenExhausted pages the account's fallback when the last round goes unanswered.
	FallbackWhenExhausted bool `json:"fallback_when_exhausted,omitempty"`
}

// StepMode says how a step pages the people that its targets lead to.
type StepMode string

// The modes of a step. ModeInTurn and ModeRoundRobin rotate: each alert starts with the person after the previous alert's first person.
const (
	// ModeAll pages everyone at once.
	ModeAll StepMode = "all"
	// ModeInTurn pages one person after the other, with the step's wait after each.
	ModeInTurn StepMode = "in_turn"
	// ModeRoundRobin pages one person.
	ModeRoundRobin StepMode = "round_robin"
)

// Step pages its targets, and waits before the next.
type Step struct {
	Targets []Target `json:"targets"`
	Wait    Duration `json:"wait"`
	Mode    StepMode `json:"mode"`
	// RequireAll keeps the alert triggered until each person that the step reaches has acknowledged.
	RequireAll bool `json:"require_all,omitempty"`
}

// PolicyCreated adds an escalation policy.
type PolicyCreated struct {
	Policy PolicyID `json:"policy"`
	PolicySettings
}

// PolicyUpdated holds a policy's settings after a change.
type PolicyUpdated PolicyCreated

// PolicyDeleted removes a policy. References to it are kept.
type PolicyDeleted struct {
	Policy PolicyID `json:"policy"`
}

// TurnTaken records whom a step paged first for its latest alert. It belongs to no alert, so that retention keeps it.
type TurnTaken struct {
	Policy PolicyID `json:"policy"`
	Step   int      `json:"step"`
	User   UserID   `json:"user"`
}

// TeamPolicy is a team that an alert pages through the team's policy, and not member by member.
type TeamPolicy struct {
	Team   TeamID   `json:"team"`
	Policy PolicyID `json:"policy"`
}

// TeamPoliciesChanged lists the teams whose policies an alert follows. The escalations that no team needs any longer are dropped.
type TeamPoliciesChanged struct {
	Alert AlertID      `json:"alert"`
	Teams []TeamPolicy `json:"teams,omitempty"`
}

// EscalationStarted puts an alert under a policy, before its first step.
type EscalationStarted struct {
	Alert  AlertID  `json:"alert"`
	Policy PolicyID `json:"policy"`
	// ForTeams marks an escalation that runs beside the alert's own. Its later events have the policy in TeamPolicy.
	ForTeams bool `json:"for_teams,omitempty"`
}

// StepCause says why a step was taken.
type StepCause string

// The causes of a step.
const (
	StepFirst StepCause = "first"
	// StepUnanswered follows a wait that has run out.
	StepUnanswered StepCause = "unanswered"
	// StepPassed follows a step that reached nobody.
	StepPassed StepCause = "passed"
	StepByHand StepCause = "by_hand"
)

// EscalationStepped takes a step, or the next turn in one. Step and Round count from one.
type EscalationStepped struct {
	Alert   AlertID   `json:"alert"`
	Step    int       `json:"step"`
	Round   int       `json:"round"`
	Reason  StepCause `json:"reason"`
	Targets []Target  `json:"targets"`
	// Turn is the person whose turn it is, unless the step pages everyone.
	Turn       UserID    `json:"turn,omitempty"`
	RequireAll bool      `json:"require_all,omitempty"`
	Wait       Duration  `json:"wait"`
	NextAt     time.Time `json:"next_at"`
	LateBy     Duration  `json:"late_by,omitempty"`
	TeamPolicy PolicyID  `json:"team_policy,omitempty"`
}

// EscalationResumed starts the present step's wait again, after an acknowledgement or a hold.
type EscalationResumed struct {
	Alert      AlertID   `json:"alert"`
	NextAt     time.Time `json:"next_at"`
	TeamPolicy PolicyID  `json:"team_policy,omitempty"`
}

// EscalationMoved repositions an alert in a policy whose steps have changed. The alert continues with the step after Step.
type EscalationMoved struct {
	Alert      AlertID  `json:"alert"`
	Step       int      `json:"step"`
	TeamPolicy PolicyID `json:"team_policy,omitempty"`
}

// EscalationEnded means that no step follows.
type EscalationEnded struct {
	Alert      AlertID  `json:"alert"`
	Reason     Reason   `json:"reason"`
	TeamPolicy PolicyID `json:"team_policy,omitempty"`
}

// Why an escalation ended, beside ReasonReassigned.
const (
	ReasonNoMoreSteps   Reason = "no_more_steps"
	ReasonPolicyDeleted Reason = "policy_deleted"
)

// AcknowledgementCounted is one person's acknowledgement that does not change the alert's state. Either a step requires
// everyone to acknowledge, or the person was paged for an alert that was already acknowledged.
type AcknowledgementCounted struct {
	Alert AlertID `json:"alert"`
	User  UserID  `json:"user"`
	// For has the added responders that the user acknowledges for, or the user alone after an SLA's page.
	// It is empty if the acknowledgement only counts towards a step.
	For []Target `json:"for,omitempty"`
	// Shadow marks the acknowledgement of someone who is paged only as a shadow. It stops only their own pages.
	Shadow bool `json:"shadow,omitempty"`
}

func (PolicyCreated) EventType() Type          { return "policy.created" }
func (PolicyUpdated) EventType() Type          { return "policy.updated" }
func (PolicyDeleted) EventType() Type          { return "policy.deleted" }
func (TurnTaken) EventType() Type              { return "policy.turn_taken" }
func (TeamPoliciesChanged) EventType() Type    { return "escalation.team_policies_changed" }
func (EscalationStarted) EventType() Type      { return "escalation.started" }
func (EscalationStepped) EventType() Type      { return "escalation.stepped" }
func (EscalationResumed) EventType() Type      { return "escalation.resumed" }
func (EscalationMoved) EventType() Type        { return "escalation.moved" }
func (EscalationEnded) EventType() Type        { return "escalation.ended" }
func (AcknowledgementCounted) EventType() Type { return "alert.acknowledgement_counted" }

func (e TeamPoliciesChanged) AlertID() AlertID    { return e.Alert }
func (e EscalationStarted) AlertID() AlertID      { return e.Alert }
func (e EscalationStepped) AlertID() AlertID      { return e.Alert }
func (e EscalationResumed) AlertID() AlertID      { return e.Alert }
func (e EscalationMoved) AlertID() AlertID        { return e.Alert }
func (e EscalationEnded) AlertID() AlertID        { return e.Alert }
func (e AcknowledgementCounted) AlertID() AlertID { return e.Alert }
