package events

// ResourceKind names a kind of thing that teams can own and that can be shared with them.
type ResourceKind string

// ShareLevel says what a share allows. Each level includes those before it.
type ShareLevel string

// The levels of a share.
const (
	ShareRead    ShareLevel = "read"
	ShareExecute ShareLevel = "execute"
	ShareUpdate  ShareLevel = "update"
)

// Tie joins a resource and a team.
type Tie struct {
	Kind     ResourceKind `json:"kind"`
	Resource ResourceID   `json:"resource"`
	Team     TeamID       `json:"team"`
}

// OwnerAdded makes a team an owner of a resource.
type OwnerAdded struct{ Tie }

// OwnerRemoved ends a team's ownership of a resource.
type OwnerRemoved struct{ Tie }

// ResourceShared shares a resource with a team, or changes the level of that share.
type ResourceShared struct {
	Tie
	Level ShareLevel `json:"level"`
}

// ShareWithdrawn ends a share.
type ShareWithdrawn struct{ Tie }

// Subscribed subscribes a user or a team to a service, an incident or a status page.
type Subscribed struct {
	Kind       ResourceKind `json:"kind"`
	Resource   ResourceID   `json:"resource"`
	Subscriber Target       `json:"subscriber"`
}

// Unsubscribed ends a subscription.
type Unsubscribed Subscribed

func (Subscribed) EventType() Type     { return "resource.subscribed" }
func (Unsubscribed) EventType() Type   { return "resource.unsubscribed" }
func (OwnerAdded) EventType() Type     { return "resource.owner_added" }
func (OwnerRemoved) EventType() Type   { return "resource.owner_removed" }
func (ResourceShared) EventType() Type { return "resource.shared" }
func (ShareWithdrawn) EventType() Type { return "resource.share_withdrawn" }
