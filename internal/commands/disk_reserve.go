package commands

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

var errDiskLow = Refuse(Unavailable, "the server's disk is full, so new alerts are not taken; try again shortly")

// checkDisk leaves the disk's reserve to the alerts that are open. A resend of one is taken, or its lease would run out.
func (tx *Tx) checkDisk(signal routing.Signal) error {
	if signal.State == events.StateResolved || signal.State == events.StateAcknowledged || tx.env.DiskLow == nil {
		return nil
	}
	if signal.Resend && tx.State.OpenAlert(signal.Identity) != nil || !tx.env.DiskLow() {
		return nil
	}
	return errDiskLow
}
