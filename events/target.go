package events

// TargetType says what a target refers to.
type TargetType string

// The things that routing can refer to. Only the first three are paged, but each can be found deleted.
const (
	TargetTeam     TargetType = "team"
	TargetUser     TargetType = "user"
	TargetSchedule TargetType = "schedule"
	TargetPolicy   TargetType = "policy"
	TargetSLA      TargetType = "sla"
	TargetCalendar TargetType = "calendar"
)

// TargetTypes lists the types.
func TargetTypes() []TargetType {
	return []TargetType{TargetTeam, TargetUser, TargetSchedule, TargetPolicy, TargetSLA, TargetCalendar}
}

// Target refers to something by its ID, so that neither a rename nor a reused slug changes routing.
type Target struct {
	Type TargetType `json:"type"`
	ID   string     `json:"id"`
	// Descendants makes a team stand for the teams below it too.
	Descendants bool `json:"descendants,omitempty"`
	// Member narrows a team, or a schedule with several people on call, to the one person whose turn it is.
	Member UserID `json:"member,omitempty"`
	// Next makes a schedule stand for whoever is on call next.
	Next bool `json:"next,omitempty"`
}

// DescendantsMark follows a team's name or ID where the target includes the teams below it.
const DescendantsMark = "/*"

// NextMark follows a schedule's name or ID where the target is whoever is on call next.
const NextMark = "/next"

// Mark returns the text that follows the target's name or ID wherever it is written.
func (t Target) Mark() string {
	if t.Descendants {
		return DescendantsMark
	}
	if t.Next {
		return NextMark
	}
	return ""
}

// Tree returns a reference to the team and all the teams below it.
func (id TeamID) Tree() Target { return Target{Type: TargetTeam, ID: string(id), Descendants: true} }

// Target returns a reference to the team.
func (id TeamID) Target() Target { return Target{Type: TargetTeam, ID: string(id)} }

// Target returns a reference to the user.
func (id UserID) Target() Target { return Target{Type: TargetUser, ID: string(id)} }

// Target returns a reference to the SLA.
func (id SLAID) Target() Target { return Target{Type: TargetSLA, ID: string(id)} }

// Target returns a reference to the schedule.
func (id ScheduleID) Target() Target { return Target{Type: TargetSchedule, ID: string(id)} }

// Target returns a reference to the policy.
func (id PolicyID) Target() Target { return Target{Type: TargetPolicy, ID: string(id)} }

// Target returns a reference to the calendar.
func (id CalendarID) Target() Target { return Target{Type: TargetCalendar, ID: string(id)} }

// TargetUnresolved records that routing met a reference to something deleted.
type TargetUnresolved struct {
	Alert  AlertID `json:"alert"`
	Target Target  `json:"target"`
	// Placeholder is the name shown in its place, such as "Deleted team".
	Placeholder string `json:"placeholder"`
}

// TargetRepointed records that a live target took over from a deleted one.
type TargetRepointed struct {
	From Target `json:"from"`
	To   Target `json:"to"`
}

func (TargetUnresolved) EventType() Type { return "target.unresolved" }
func (TargetRepointed) EventType() Type  { return "target.repointed" }

func (e TargetUnresolved) AlertID() AlertID { return e.Alert }
