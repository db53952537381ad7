package events

import "time"

// DataLossAccepted records that the log had lost something, and that the operator chose to go on without it.
type DataLossAccepted struct {
	// From and Until bound what the account lost. They are zero where that is not known.
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
	// Alerts counts those that are known to have been lost.
	Alerts int `json:"alerts,omitempty"`
	// Intake means that messages may be gone that had been published over NATS, and not processed yet.
	Intake bool `json:"intake,omitempty"`
	// Accounts are those of which nothing is left. Only the default account names them.
	Accounts []AccountSlug `json:"accounts,omitempty"`
}

func (DataLossAccepted) EventType() Type { return "account.data_loss_accepted" }
