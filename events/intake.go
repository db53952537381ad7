package events

import "time"

// IntakeRejected records a message that could not be understood as an alert.
type IntakeRejected struct {
	Source SourceID `json:"source,omitempty"`
	// Subject is the NATS subject or the HTTP path that the message was sent to.
	Subject string `json:"subject"`
	Reason  string `json:"reason"`
	// Body is the start of the message.
	Body Sealed `json:"body,omitempty"`
}

// IntakeConsumed says how far the intake stream has taken effect, in the commit that holds the effect.
type IntakeConsumed struct {
	// Epoch tells one incarnation of the stream from another, whose sequence starts again.
	Epoch string `json:"epoch"`
	Seq   uint64 `json:"seq"`
}

// EpisodeClosed records that a producer resolved an episode, so that a late message cannot open it.
type EpisodeClosed struct {
	Identity
	StartsAt time.Time `json:"starts_at"`
}

func (IntakeRejected) EventType() Type { return "intake.rejected" }
func (IntakeConsumed) EventType() Type { return "intake.consumed" }
func (EpisodeClosed) EventType() Type  { return "intake.episode_closed" }

func (e IntakeRejected) withoutSecrets() Payload {
	e.Body = ""
	return e
}
