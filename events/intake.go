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

// IntakeConsumed records how far all of an account's messages in the intake stream have been processed. It is committed together with their effects.
type IntakeConsumed struct {
	// Epoch identifies one incarnation of the stream. A recreated stream reuses sequence numbers.
	Epoch string `json:"epoch"`
	Seq   uint64 `json:"seq"`
}

// IntakeAdvanced records the position of one subject that is ahead of the others, or in the middle of a message.
type IntakeAdvanced struct {
	Epoch string `json:"epoch"`
	// Source is the subject's last token.
	Source string `json:"source"`
	// Next is the first message that is not fully processed. Taken counts the alerts of that message that are processed.
	Next  uint64 `json:"next"`
	Taken int    `json:"taken,omitempty"`
	// Attempts counts how often processing has started at this position.
	Attempts int `json:"attempts,omitempty"`
}

// EpisodeClosed records that a producer resolved an episode, so that a late message cannot reopen it.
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
