package commands

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/muster-oncall/muster/authz"
)

// Kind sorts refusals by what the caller can do about them.
type Kind int

// The kinds of refusal. Internal stands for every error that is not a refusal.
const (
	Internal Kind = iota
	Malformed
	Invalid
	Unauthenticated
	Forbidden
	NotFound
	Conflict
	TooLarge
	// Throttled is never returned to a producer, since Alertmanager would not retry.
	Throttled
	Unavailable
)

// Error is a refusal whose text is safe to show to the caller.
type Error struct {
	Kind Kind
	// Field is the input field at fault, if there is a single field.
	Field   string
	Message string
	// RetryAfter is how long the caller should wait, if that is known.
	RetryAfter time.Duration
	// Unknown is the noun of the thing that the field names, if the fault is that there is no such thing.
	Unknown string
	// More are the faults in other fields of the same input.
	More []*Error
}

// All returns the error followed by More.
func (e *Error) All() []*Error { return append([]*Error{e}, e.More...) }

func (e *Error) Error() string {
	if e.Field == "" {
		return e.Message
	}
	return e.Field + ": " + e.Message
}

// Refuse returns an Error of the given kind.
func Refuse(kind Kind, format string, args ...any) error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// InvalidField returns an Error that blames one field.
func InvalidField(field, format string, args ...any) error {
	return &Error{Kind: Invalid, Field: field, Message: fmt.Sprintf(format, args...)}
}

// Refusal returns the form of an error that is safe to show to the caller.
func Refusal(err error) *Error {
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal
	}
	if denied, ok := errors.AsType[*authz.DeniedError](err); ok {
		return &Error{Kind: Forbidden, Message: denied.Reason}
	}
	return &Error{Kind: Internal, Message: "something went wrong inside Muster; the server's log has the details"}
}

// ErrUnauthenticated is the answer to every credential that is unknown or has ended.
var ErrUnauthenticated = Refuse(Unauthenticated,
	"the token is missing, unknown, expired or revoked; send a valid one as \"Authorization: Bearer TOKEN\"")

// quote repeats a piece of the caller's input in a message, cut short.
func quote(text string) string {
	short, _ := truncate(text, 80)
	return fmt.Sprintf("%q", short)
}

// OneOf lists the choices for a message.
func OneOf[T ~string](choices []T) string {
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
	}
	return strings.Join(names, ", ")
}
