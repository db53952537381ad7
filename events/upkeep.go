package events

import "time"

// WriterChanged is the first event that a node writes when it takes an account over. Any later append by the previous leader then fails the guard.
type WriterChanged struct {
	Node NodeID `json:"node"`
}

// WatchdogProbed proves that the log can be written.
type WatchdogProbed struct{}

// ResolvedForgotten evicts resolved alerts from the live state early, when there are many.
type ResolvedForgotten struct {
	// Through is the last event whose resolution it covers.
	Through EventID `json:"through"`
	// Except has the alerts that stay because they have an attempt in flight, in order.
	Except []AlertID `json:"except,omitempty"`
}

// HistoryDropped records that retention has removed, up to a commit, every alert that had ended by then.
type HistoryDropped struct {
	Through Position  `json:"through"`
	Before  time.Time `json:"before"`
	Alerts  int       `json:"alerts"`
}

// AccountResealed holds every sealed value that is in use, under another secret key.
type AccountResealed struct {
	KeyCheck Sealed `json:"key_check,omitempty"`
	// Users has only email addresses.
	Users       []Resealed           `json:"users,omitempty"`
	Contacts    []Resealed           `json:"contacts,omitempty"`
	Connectors  []Resealed           `json:"connectors,omitempty"`
	Automations []ResealedAutomation `json:"automations,omitempty"`
}

// Resealed is the sealed values of one user, contact or connector.
type Resealed struct {
	Holder
	Contact       ContactID   `json:"contact,omitempty"`
	Connector     ConnectorID `json:"connector,omitempty"`
	Address       Sealed      `json:"address,omitempty"`
	AddressDigest Hash        `json:"address_digest,omitempty"`
	Secret        Sealed      `json:"secret,omitempty"`
	AppToken      Sealed      `json:"app_token,omitempty"`
	SigningSecret Sealed      `json:"signing_secret,omitempty"`
	APIKeySecret  Sealed      `json:"api_key_secret,omitempty"`
}

func (WriterChanged) EventType() Type     { return "account.writer_changed" }
func (ResolvedForgotten) EventType() Type { return "account.resolved_forgotten" }
func (WatchdogProbed) EventType() Type    { return "watchdog.probed" }
func (HistoryDropped) EventType() Type    { return "account.history_dropped" }
func (AccountResealed) EventType() Type   { return "account.resealed" }

func (AccountResealed) withoutSecrets() Payload { return AccountResealed{} }
