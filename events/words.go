package events

// Meaning is the Severity or the AlertState that a sender's word stands for.
type Meaning string

// WordField is the field of an alert in which a sender used a word.
type WordField string

// The fields. Status counts only for an alert that has no state.
const (
	WordFieldSeverity WordField = "severity"
	WordFieldState    WordField = "state"
	WordFieldStatus   WordField = "status"
)

// UnknownWordSeen records that a source used a word that Muster does not know. It is recorded once a day at most.
type UnknownWordSeen struct {
	Source SourceID  `json:"source"`
	Field  WordField `json:"field"`
	// Word is in lower case.
	Word string `json:"word"`
}

func (UnknownWordSeen) EventType() Type { return "source.unknown_word_seen" }
