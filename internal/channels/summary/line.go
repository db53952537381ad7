package summary

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"github.com/muster-oncall/muster/notifier"
)

const maxHeadlineLength = 200

// line is what is wrong, and where.
type line struct {
	headline string
	place    place
	// grouped counts the other alerts of the group that the alert leads.
	grouped int
}

// lineOf adds no place to a title, since the source's template has chosen the labels.
func lineOf(alert notifier.Alert) line {
	l := line{headline: Runes.Cut(oneLine(cmp.Or(alert.Title, alert.Summary)), maxHeadlineLength), grouped: alert.Grouped}
	if alert.Title == "" {
		l.place = placeOf(alert.Labels, l.headline)
	}
	return l
}

func (l line) String() string {
	text := l.headline
	if text == "" {
		text = l.place.String()
	} else if len(l.place) > 0 {
		text = strings.TrimSuffix(text, ".") + " (" + l.place.String() + ")"
	}
	return text + l.group()
}

func (l line) group() string {
	if l.grouped == 0 {
		return ""
	}
	return fmt.Sprintf(", and %d more in its group", l.grouped)
}

// Line says what is wrong and where.
func Line(alert notifier.Alert) string { return lineOf(alert).String() }

// oneLine keeps alert text from starting a line that could pass for Muster's, or from reordering one.
func oneLine(text string) string { return strings.Join(strings.Fields(Visible(text)), " ") }

// Visible replaces the characters that could hide or reorder text.
func Visible(text string) string {
	return strings.Map(func(r rune) rune {
		if r != '\n' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			return ' '
		}
		return r
	}, text)
}
