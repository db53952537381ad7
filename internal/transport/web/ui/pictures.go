package ui

import "time"

// Moment is an entry in a timeline.
type Moment struct {
	At   time.Time
	Tone Tone
	Body Node
}

// Stop is a box on an alert's path, with those that it leads to.
type Stop struct {
	Name   Node
	Detail string
	Tone   Tone
	Next   []Stop
}

// Step is one of a numbered list.
type Step struct {
	Body   Node
	Done   bool
	Action Action
}

// Figure is a headline number.
type Figure struct{ Name, Value string }

// Bar is a count, of which Part is shown in another colour.
type Bar struct {
	Label       string
	Value, Part int64
}

// Stretch is a part of a strip of time, from one fraction of it to another.
type Stretch struct {
	// Name gives the initials for a stretch that has no room for its label.
	Name        string
	From, To    float64
	Label, Hint string
	Tone        Tone
	// Row counts from zero, and keeps simultaneous stretches apart.
	Row int
	// Hollow draws only an outline.
	Hollow bool
}

// A strip has a line for the days, and then its rows. The heights are in pixels.
const stripHead, stripRow = 16, 28

func stripHeight(stretches []Stretch) int {
	rows := 1
	for _, s := range stretches {
		rows = max(rows, s.Row+1)
	}
	return stripHead + rows*stripRow
}

// Day is a box in a calendar.
type Day struct {
	Label  string
	Today  bool
	Shifts []Shift
}

// Shift is an entry in a day. It may lead to a dialog.
type Shift struct {
	Label, Hint, URL string
	Tone             Tone
	Override, Hollow bool
}

// ceiling returns an even, round number that no bar passes.
func ceiling(bars []Bar) int64 {
	var highest int64
	for _, bar := range bars {
		highest = max(highest, bar.Value)
	}
	for unit := int64(1); ; unit *= 10 {
		for _, factor := range []int64{2, 4, 6, 8, 10} {
			if factor*unit >= highest {
				return factor * unit
			}
		}
	}
}
