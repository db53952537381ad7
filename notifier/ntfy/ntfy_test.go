package ntfy

import (
	"testing"

	"github.com/muster-oncall/muster/events"
)

func TestEndOfAShiftRaisesNoAlarm(t *testing.T) {
	if got := priority(events.MessageShiftEnded, events.SeverityInfo); got != 3 {
		t.Errorf("its priority is %d, want 3", got)
	}
}
