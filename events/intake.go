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

// IntakeConsumed says how far all of an account's messages in the intake stream have taken effect, in the commit that holds the effect.
type IntakeConsumed struct {
	// Epoch tells one incarnation of the stream from another, whose sequence starts again.
	Epoch string `json:"epoch"`
	Seq   uint64 `json:"seq"`
}

// IntakeAdvanced says the same of one subject that is ahead of the others, or in the middle of a message.
type IntakeAdvanced struct {
	Epoch string `json:"epoch"`
	// Source is the subject's last token.
	Source string `json:"source"`
	// Next is the first message that has not had its whole effect, and Taken counts those of its alerts that have had theirs.
	Next  uint64 `json:"next"`
	Taken int    `json:"taken,omitempty"`
	// Attempts counts the times that reading on from there has begun.
	Attempts int `json:"attempts,omitempty"`
}

// EpisodeClosed records that a producer resolved an episode, so that a late message cannot open it.
type EpisodeClosed struct {
	Identity
	StartsAt time.Time `json:"starts_at"`
}

func (IntakeRejected) EventType() Type { return "intake.rejected" }
func (IntakeConsumed) EventType() Type { return "intake.consumed" }
func (IntakeAdvanced) EventType() Type { return "intake.advanced" }
func (EpisodeClosed) EventType() Type  { return "intake.episode_closed" }

func (e IntakeRejected) withoutSecrets() Payload {
	e.Body = ""
	return e
}
