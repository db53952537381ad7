package commands

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

var errDiskLow = Refuse(Unavailable, "the server's disk is full, so new alerts are refused, as are repeats that page nobody; try again shortly")

// checkDisk keeps the disk's reserve for the open alerts. It accepts a resend, or the alert's lease would expire,
// and a repeat that raises the severity. Other repeats would only use up the reserve.
func (tx *Tx) checkDisk(signal routing.Signal) error {
	if signal.State != events.StateTriggered || tx.env.RequireDisk() == nil {
		return nil
	}
	if open := tx.State.OpenAlert(signal.Identity); open != nil && (signal.Resend || signal.Severity.Rank() > open.Severity.Rank()) {
		return nil
	}
	return errDiskLow
}

// RequireDisk returns the refusal for new alerts while the disk is at its reserve.
func (e Env) RequireDisk() error {
	if e.DiskLow != nil && e.DiskLow() {
		return errDiskLow
	}
	return nil
}
