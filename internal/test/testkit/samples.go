package testkit

import (
	"os"
	"path/filepath"
	"runtime"

	"github.com/muster-oncall/muster/events"
)

// SampleEvents returns an event of every type, with all its fields set.
func SampleEvents() (samples []events.Event) {
	_, thisFile, _, _ := runtime.Caller(0)
	folder := filepath.Join(filepath.Dir(thisFile), "..", "..", "..", "events", "testdata")
	for _, typ := range events.Types() {
		encoded := Must(os.ReadFile(filepath.Join(folder, string(typ)+".json")))
		samples = append(samples, Must(events.Decode(encoded))...)
	}
	return samples
}
