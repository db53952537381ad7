package events

// AccountCreated is the first event of every account.
type AccountCreated struct {
	Account AccountID   `json:"account"`
	Slug    AccountSlug `json:"slug"`
	Name    string      `json:"name"`
	// KeyCheck lets a server detect at startup that it was given the wrong secret key.
	KeyCheck Sealed `json:"key_check,omitempty"`
}

// TeamMode says what a team is in an account.
type TeamMode string

// The team modes.
const (
	// TeamModeAccess lets teams own things and give their members rights.
	TeamModeAccess TeamMode = "access"
	// TeamModeRoutingOnly makes a team just an address.
	TeamModeRoutingOnly TeamMode = "routing_only"
)

// AccountUpdated holds the account's settings after a change.
type AccountUpdated struct {
	Name     string   `json:"name"`
	Fallback Target   `json:"fallback,omitzero"`
	TeamMode TeamMode `json:"team_mode"`
	// TimeZone is empty for UTC.
	TimeZone TimeZone `json:"time_zone,omitempty"`
}

// AccountTransferred makes one user the owner, and the former owner an admin.
type AccountTransferred struct {
	From UserID `json:"from"`
	To   UserID `json:"to"`
}

// AccountDeleted is the last event of an account.
type AccountDeleted struct{}

// RequestRemembered stores the response to a request that carried an idempotency key.
type RequestRemembered struct {
	// Key is a hash of the caller and the idempotency key. Request is a hash of the request.
	Key     Hash   `json:"key"`
	Request Hash   `json:"request"`
	Reply   Sealed `json:"reply,omitempty"`
}

func (AccountCreated) EventType() Type     { return "account.created" }
func (AccountUpdated) EventType() Type     { return "account.updated" }
func (AccountTransferred) EventType() Type { return "account.transferred" }
func (AccountDeleted) EventType() Type     { return "account.deleted" }
func (RequestRemembered) EventType() Type  { return "request.remembered" }

func (e AccountCreated) withoutSecrets() Payload {
	e.KeyCheck = ""
	return e
}
