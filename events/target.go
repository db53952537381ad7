package events

// TargetType says what a target refers to.
type TargetType string

// The things that routing can refer to. An SLA is never paged, but can be found deleted.
const (
	TargetTeam TargetType = "team"
	TargetUser TargetType = "user"
	TargetSLA  TargetType = "sla"
)

// Target refers to something by its ID, so that neither a rename nor a reused slug changes routing.
type Target struct {
	Type TargetType `json:"type"`
	ID   string     `json:"id"`
}

// Target returns a reference to the team.
func (id TeamID) Target() Target { return Target{Type: TargetTeam, ID: string(id)} }

// Target returns a reference to the user.
func (id UserID) Target() Target { return Target{Type: TargetUser, ID: string(id)} }

// Target returns a reference to the SLA.
func (id SLAID) Target() Target { return Target{Type: TargetSLA, ID: string(id)} }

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
