package events

import "time"

// DataLossAccepted records that the log had lost something, and that the operator chose to go on without it.
type DataLossAccepted struct {
	// From and Until bound what the account lost. They are zero where that is not known.
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
	// Alerts counts the alerts that are known to have been lost.
	Alerts int `json:"alerts,omitempty"`
	// Intake means that unprocessed messages that were published over NATS may have been lost.
	Intake bool `json:"intake,omitempty"`
	// Accounts lists the accounts that were lost entirely. It is set only in the default account's event.
	Accounts []AccountSlug `json:"accounts,omitempty"`
}

func (DataLossAccepted) EventType() Type { return "account.data_loss_accepted" }
