package events

// AutomationID identifies an automation.
type AutomationID string

// KindAutomation is the kind of resource that an AutomationID identifies.
const KindAutomation ResourceKind = "automation"

// AutomationSettings is what can be set on an automation.
type AutomationSettings struct {
	Slug        string `json:"slug"`
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	Disabled    bool   `json:"disabled,omitempty"`
	// On, Sources and Matchers choose the events that cause a request. With no sources, any source will do.
	On       []Type     `json:"on"`
	Sources  []SourceID `json:"sources,omitempty"`
	Matchers []Matcher  `json:"matchers,omitempty"`
	Method   string     `json:"method"`
	// URL is a template. It is sealed, because some receivers put a secret in the path. Origin has its scheme, host and port.
	URL     Sealed            `json:"url,omitempty"`
	Origin  string            `json:"origin"`
	Headers map[string]Sealed `json:"headers,omitempty"`
	// Body is a JSON template.
	Body string `json:"body,omitempty"`
	// Save gives each saved value's name a path in the reply, or a template.
	Save map[string]string `json:"save,omitempty"`
	// Once skips a request for an alert that has a value which this automation saved.
	Once bool `json:"once,omitempty"`
}

// AutomationCreated adds an automation.
type AutomationCreated struct {
	Automation AutomationID `json:"automation"`
	AutomationSettings
}

// AutomationUpdated holds an automation's settings after a change. Its pending requests use the new settings.
type AutomationUpdated AutomationCreated

// AutomationDeleted removes an automation. The values that it saved stay on their alerts.
type AutomationDeleted struct {
	Automation AutomationID `json:"automation"`
}

// AutomationFailed records that an automation's requests have begun to fail, or now fail for another reason.
type AutomationFailed struct {
	Automation AutomationID `json:"automation"`
	Reason     Reason       `json:"reason"`
	Detail     string       `json:"detail,omitempty"`
}

// AutomationRecovered records the first success after a failure.
type AutomationRecovered struct {
	Automation AutomationID `json:"automation"`
}

// ResealedAutomation is the sealed values of one automation.
type ResealedAutomation struct {
	Automation AutomationID      `json:"automation"`
	URL        Sealed            `json:"url"`
	Headers    map[string]Sealed `json:"headers,omitempty"`
}

func (AutomationCreated) EventType() Type   { return "automation.created" }
func (AutomationUpdated) EventType() Type   { return "automation.updated" }
func (AutomationDeleted) EventType() Type   { return "automation.deleted" }
func (AutomationFailed) EventType() Type    { return "automation.failed" }
func (AutomationRecovered) EventType() Type { return "automation.recovered" }

func (e AutomationCreated) withoutSecrets() Payload {
	e.AutomationSettings = e.public()
	return e
}

func (e AutomationUpdated) withoutSecrets() Payload {
	e.AutomationSettings = e.public()
	return e
}

// public keeps only the names of the headers.
func (s AutomationSettings) public() AutomationSettings {
	names := make(map[string]Sealed, len(s.Headers))
	for name := range s.Headers {
		names[name] = ""
	}
	s.URL, s.Headers = "", names
	return s
}
