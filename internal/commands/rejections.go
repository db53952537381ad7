package commands

import (
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/projections"
)

const (
	// A batch of 10,000 bad alerts is one mistake, and need not be recorded 10,000 times.
	maxRejectionsPerMessage = projections.KeptRejections
	maxKeptBodyLength       = 16 << 10
	// A key that straddles the cut must be redacted too.
	keyAllowance    = 256
	rejectionWindow = time.Minute
)

// Refused records the refused messages of the calling source. The sender already has the error,
// so only a sample is kept, and a broken sender cannot fill the log.
func (tx *Tx) Refused(path string, body []byte, receipts []Receipt) {
	tx.reportFull(receipts)
	source := tx.State.Sources.Live(tx.Access.Actor().Source())
	if source == nil {
		return
	}
	if kept := source.Rejections; len(kept) < projections.KeptRejections || tx.Now().Sub(kept[0].At) >= rejectionWindow {
		tx.recordRejections(path, body, receipts, 0)
	}
}

// recordRejections records the rejected receipts. offset is the index in the message of the first receipt's alert.
func (tx *Tx) recordRejections(subject string, body []byte, receipts []Receipt, offset int) {
	if !slices.ContainsFunc(receipts, Receipt.Rejected) {
		return
	}
	rejection := events.IntakeRejected{Source: tx.Access.Actor().Source()}
	rejection.Subject, _ = truncate(events.Clean(subject), maxLabelValueLength)
	// Some senders put their key in the body.
	start := body[:min(len(body), maxKeptBodyLength+keyAllowance)]
	text := secrets.Redact(events.Clean(string(start)))
	if len(body) > maxKeptBodyLength {
		text = truncateBytes(text, min(maxKeptBodyLength, max(len(text)-keyAllowance, 0))) + ellipsis
	}
	rejection.Body = tx.env.Vault.Seal(text)
	recorded := 0
	for i, receipt := range receipts {
		if !receipt.Rejected() || recorded == maxRejectionsPerMessage {
			continue
		}
		rejection.Reason = events.Clean(Refusal(receipt.Err).Error())
		if offset+len(receipts) > 1 {
			rejection.Reason = fmt.Sprintf("alert %d: %s", offset+i, rejection.Reason)
		}
		tx.draft.Begin(tx.Access.Actor())
		tx.emit(rejection)
		recorded++
	}
}

// Rejections returns a source's latest rejected messages, newest first, to whoever may edit it.
func (l Lookup) Rejections(sourceRef string) ([]projections.Rejection, error) {
	resource, err := l.editable(events.KindSource, sourceRef)
	if err != nil {
		return nil, err
	}
	list := slices.Clone(l.State.Sources.Get(events.SourceID(resource.ID)).Rejections)
	slices.Reverse(list)
	return list, nil
}
