package events

import "strings"

// Clean replaces NUL and invalid UTF-8 with U+FFFD. All outside text passes through it before it
// enters an event: PostgreSQL refuses both, and one such event would stall every replay.
func Clean(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
}
