package commands

import (
	"encoding/json"
	"errors"
	"slices"
	"strconv"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

var errNothingToRemember = errors.New("no alert of the slice was taken")

// sendSlice processes the first alerts of a batch, at least one, until the command has done a slice's work.
func (tx *Tx) sendSlice(alerts []Alert) (receipts []Receipt) {
	labels := 0
	for i := range min(len(alerts), sliceAlerts) {
		if labels >= sliceLabels || i > 0 && len(tx.Events()) >= SliceEvents {
			break
		}
		labels += alerts[i].labelCount()
		receipts = append(receipts, tx.SendAlerts(alerts[i:i+1])...)
	}
	return receipts
}

// SendSlice processes the next slice of a batch, starting at offset. Each slice is remembered under the
// request's idempotency key, so a retry after a crash continues where the first try ended.
func (tx *Tx) SendSlice(id Idempotency, alerts []Alert, offset int) (receipts []Receipt, _ error) {
	if id.Key == "" {
		return tx.sendSlice(alerts[offset:]), nil
	}
	id.Key = "slice\x00" + strconv.Itoa(offset) + "\x00" + id.Key
	reply, replayed, err := tx.Once(id, func() ([]byte, error) {
		receipts = tx.sendSlice(alerts[offset:])
		if !slices.ContainsFunc(receipts, func(r Receipt) bool { return !r.Rejected() }) {
			return nil, errNothingToRemember
		}
		return encodeReceipts(receipts)
	})
	if replayed {
		return decodeReceipts(reply)
	}
	if errors.Is(err, errNothingToRemember) {
		err = nil
	}
	return receipts, err
}

type storedReceipt struct {
	Alert          events.AlertID `json:"alert,omitempty"`
	Key            string         `json:"key,omitempty"`
	Effect         routing.Effect `json:"effect,omitempty"`
	UnknownTargets []string       `json:"unknown_targets,omitempty"`
	Refusal        string         `json:"refusal,omitempty"`
}

func encodeReceipts(receipts []Receipt) ([]byte, error) {
	stored := make([]storedReceipt, len(receipts))
	for i, r := range receipts {
		stored[i] = storedReceipt{Alert: r.Alert, Key: r.Key, Effect: r.Effect, UnknownTargets: r.UnknownTargets}
		if r.Rejected() {
			stored[i].Refusal = Refusal(r.Err).Error()
		}
	}
	return json.Marshal(stored)
}

func decodeReceipts(data []byte) ([]Receipt, error) {
	var stored []storedReceipt
	if err := json.Unmarshal(data, &stored); err != nil {
		return nil, err
	}
	receipts := make([]Receipt, len(stored))
	for i, s := range stored {
		receipts[i] = Receipt{Alert: s.Alert, Key: s.Key, Effect: s.Effect, UnknownTargets: s.UnknownTargets}
		if s.Refusal != "" {
			receipts[i].Err = Refuse(Invalid, "%s", s.Refusal)
		}
	}
	return receipts, nil
}
