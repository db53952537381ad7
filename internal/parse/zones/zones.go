// Package zones knows the names of the IANA time zones, which the standard library can load and not list.
package zones

import (
	_ "embed"
	"path"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/spelling"
)

// The names of the files in Go's lib/time/zoneinfo.zip.
//
//go:embed names.txt
var list string

// Names lists the zones.
func Names() []string { return strings.Fields(list) }

// Find returns the zone with this name, whatever its letter case and spacing, or else the nearest names.
func Find(written string) (zone events.TimeZone, nearest []string) {
	written = strings.Join(strings.Fields(written), "_")
	for name := range strings.FieldsSeq(list) {
		if strings.EqualFold(name, written) {
			return events.TimeZone(name), nil
		}
	}
	// People often know the city and not its region.
	return "", spelling.Nearest(Names(), 3, func(name string) int {
		return spelling.Distance(name, written) + 8*spelling.Distance(path.Base(name), path.Base(written))
	})
}
