package commands

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

var errDiskLow = Refuse(Unavailable, "the server's disk is full, so new alerts are not taken; try again shortly")

// checkDisk leaves the disk's reserve to the alerts that are open. A resend of one is taken, or its lease would run out.
func (tx *Tx) checkDisk(signal routing.Signal) error {
	if signal.State != events.StateTriggered || signal.Resend && tx.State.OpenAlert(signal.Identity) != nil {
		return nil
	}
	return tx.env.RequireDisk()
}

// RequireDisk returns the refusal for new alerts while the disk is at its reserve.
func (e Env) RequireDisk() error {
	if e.DiskLow != nil && e.DiskLow() {
		return errDiskLow
	}
	return nil
}
