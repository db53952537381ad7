package ui

import (
	"context"
	"io"
)

// Icon is an SVG path on a grid of 24 by 24.
type Icon string

// The icons.
const (
	IconHome      Icon = "M4 11l8-7 8 7v9h-5v-6H9v6H4z"
	IconAlert     Icon = "M6 16v-5a6 6 0 0 1 12 0v5l2 2H4zM10 21h4"
	IconCalendar  Icon = "M4 6h16v14H4zM4 10h16M8 3v4M16 3v4"
	IconIncident  Icon = "M12 4l9 16H3zM12 10v4M12 17v.1"
	IconSilence   Icon = "M4 9h4l5-4v14l-5-4H4zM17 10l4 4M21 10l-4 4"
	IconReport    Icon = "M4 20h16M7 16v-5M12 16V5M17 16V9"
	IconSource    Icon = "M3 12h11M10 8l4 4-4 4M14 4h6v16h-6"
	IconPolicy    Icon = "M3 19h6v-5h6V9h6V4"
	IconClock     Icon = "M12 3a9 9 0 1 0 .01 0M12 7v5l3 2"
	IconHours     Icon = "M4 8h16v12H4zM9 8V5h6v3M4 13h16"
	IconBolt      Icon = "M13 3L5 14h6l-1 7 8-11h-6z"
	IconDoctor    Icon = "M3 12h4l3-7 4 14 3-7h4"
	IconService   Icon = "M4 4h16v7H4zM4 13h16v7H4zM8 7.5v.1M8 16.5v.1"
	IconGlobe     Icon = "M12 3a9 9 0 1 0 .01 0M3 12h18M12 3c-5 5-5 13 0 18 5-5 5-13 0-18"
	IconTeam      Icon = "M10 4L8 20M16 4l-2 16M5 9h15M4 15h15"
	IconUser      Icon = "M12 4a4 4 0 1 0 .01 0M4 21c1-8 15-8 16 0"
	IconConnector Icon = "M9 3v5M15 3v5M6 8h12v3a6 6 0 0 1-12 0zM12 17v4"
	IconSettings  Icon = "M4 7h16M4 17h16M9 4v6M15 14v6"
	IconList      Icon = "M9 6h11M9 12h11M9 18h11M4 6h1M4 12h1M4 18h1"
	IconCode      Icon = "M8 7l-5 5 5 5M16 7l5 5-5 5"
	IconMenu      Icon = "M4 6h16M4 12h16M4 18h16"
	IconDown      Icon = "M7 10l5 5 5-5"
	IconClose     Icon = "M6 6l12 12M18 6L6 18"
	IconFilter    Icon = "M4 7h16M7 12h10M10 17h4"
	IconIncognito Icon = "M2 11h20M6 11l2-7h8l2 7M7 15a3 3 0 1 0 .01 0M17 15a3 3 0 1 0 .01 0M10 18h4"
)

// Render implements [Node].
func (i Icon) Render(ctx context.Context, w io.Writer) error { return icon(i).Render(ctx, w) }
