package events

// SourceSettings is what can be set on a source.
type SourceSettings struct {
	Slug        string   `json:"slug"`
	Name        string   `json:"name"`
	Description string   `json:"description,omitempty"`
	Targets     []Target `json:"targets,omitempty"`
	SLA         SLAID    `json:"sla,omitempty"`
	// AcknowledgeTimeout is how long an acknowledgement holds before the alert pages again.
	AcknowledgeTimeout Duration `json:"acknowledge_timeout,omitempty"`
}

// SourceCreated adds a producer of alerts.
type SourceCreated struct {
	Source SourceID `json:"source"`
	SourceSettings
	KeyHash Hash `json:"key_hash,omitempty"`
}

// SourceUpdated holds a source's settings after a change.
type SourceUpdated struct {
	Source SourceID `json:"source"`
	SourceSettings
}

// SourceKeyReplaced gives a source a new key and ends the old one.
type SourceKeyReplaced struct {
	Source  SourceID `json:"source"`
	KeyHash Hash     `json:"key_hash,omitempty"`
}

// SourceDeleted removes a source. Its open alerts go on.
type SourceDeleted struct {
	Source SourceID `json:"source"`
}

func (SourceCreated) EventType() Type     { return "source.created" }
func (SourceUpdated) EventType() Type     { return "source.updated" }
func (SourceKeyReplaced) EventType() Type { return "source.key_replaced" }
func (SourceDeleted) EventType() Type     { return "source.deleted" }

func (e SourceCreated) withoutSecrets() Payload {
	e.KeyHash = ""
	return e
}

func (e SourceKeyReplaced) withoutSecrets() Payload {
	e.KeyHash = ""
	return e
}
