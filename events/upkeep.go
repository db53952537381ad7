package events

import "time"

// WriterChanged is the first that a node writes when it takes an account over. Whatever the node
// before still tries to append then fails the guard.
type WriterChanged struct {
	Node NodeID `json:"node"`
}

// WatchdogProbed proves that the log can be written.
type WatchdogProbed struct{}

// ResolvedForgotten ends the stay of resolved alerts in the live state before their time, when there are many.
type ResolvedForgotten struct {
	// Through is the last event whose resolution it covers.
	Through EventID `json:"through"`
	// Except are the alerts with an attempt under way, in order.
	Except []AlertID `json:"except,omitempty"`
}

// HistoryDropped records that the log up to a commit keeps no alert that had been settled by then.
type HistoryDropped struct {
	Through Position  `json:"through"`
	Before  time.Time `json:"before"`
	Alerts  int       `json:"alerts"`
}

// AccountResealed holds every sealed value that is in use, under another secret key.
type AccountResealed struct {
	KeyCheck Sealed `json:"key_check,omitempty"`
	// Users has only mail addresses.
	Users      []Resealed `json:"users,omitempty"`
	Contacts   []Resealed `json:"contacts,omitempty"`
	Connectors []Resealed `json:"connectors,omitempty"`
}

// Resealed is the sealed values of one user, contact or connector.
type Resealed struct {
	Holder
	Contact       ContactID   `json:"contact,omitempty"`
	Connector     ConnectorID `json:"connector,omitempty"`
	Address       Sealed      `json:"address,omitempty"`
	AddressDigest Hash        `json:"address_digest,omitempty"`
	Secret        Sealed      `json:"secret,omitempty"`
}

func (WriterChanged) EventType() Type     { return "account.writer_changed" }
func (ResolvedForgotten) EventType() Type { return "account.resolved_forgotten" }
func (WatchdogProbed) EventType() Type    { return "watchdog.probed" }
func (HistoryDropped) EventType() Type    { return "account.history_dropped" }
func (AccountResealed) EventType() Type   { return "account.resealed" }

func (AccountResealed) withoutSecrets() Payload { return AccountResealed{} }
