package engine

import (
	"bytes"
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
)

// OutageStore keeps the outages that people have been told of, outside the log. A restart is the usual cure for one,
// and whoever was paged must still hear of its end.
type OutageStore interface {
	// Load returns nothing if nothing was saved.
	Load() ([]byte, error)
	// Save replaces what was saved. It is given nothing once every outage is over.
	Save(data []byte) error
}

// outageRecord has no address and no secret.
type outageRecord struct {
	Alert    events.AlertID `json:"alert"`
	Since    time.Time      `json:"since"`
	Content  events.Content `json:"content"`
	Fallback events.Target  `json:"fallback"`
	Paged    []pagedContact `json:"paged"`
}

type pagedContact struct {
	events.Holder
	Contact  events.ContactID `json:"contact"`
	Accepted bool             `json:"accepted"`
}

func (o *outage) record() outageRecord {
	record := outageRecord{Alert: o.alert.ID, Since: o.alert.TriggeredAt, Content: o.content}
	for _, m := range slices.Concat(o.recipients...) {
		isPage := m.kind == events.MessagePage
		if m.state != messageFailed && (isPage && m.attempts > 0 || !isPage && m.state != messageAccepted) {
			record.Fallback = m.to.fallback
			record.Paged = append(record.Paged, pagedContact{m.to.holder, m.to.contact.ID, !isPage || m.state == messageAccepted})
		}
	}
	return record
}

// resume goes on with an outage of the last process. Only a page that was not accepted is sent again.
func (o *outage) resume(record outageRecord, now time.Time) {
	o.began, o.content = now.Add(-max(o.account.now().Sub(record.Since), 0)), record.Content
	o.alert = outageAlert(record.Alert, record.Since, record.Content)
	o.findRecipients(record.Fallback, now)
	for _, page := range slices.Concat(o.recipients...) {
		for _, paged := range record.Paged {
			if paged.Holder != page.to.holder || paged.Contact != page.to.contact.ID {
				continue
			}
			page.attempts, page.due = 1, now
			if paged.Accepted {
				page.state = messageAccepted
			}
		}
	}
}

func outageAlert(id events.AlertID, since time.Time, content events.Content) notifier.Alert {
	return notifier.Alert{ID: id, Key: outageKey, Severity: events.SeverityCritical, State: events.StateTriggered, TriggeredAt: since, Content: content}
}

func (w *outageWatch) load() {
	var err error
	if w.saved, err = w.store.Load(); err == nil && len(w.saved) > 0 {
		err = json.Unmarshal(w.saved, &w.unresumed)
	}
	if err != nil {
		w.engine.options.Logger.Warn("cannot read the record of the last outage, so nobody is told of its end", "error", err)
	}
}

// resumeSaved reads an account that another node leads by now, since only this node knows who was paged.
func (w *outageWatch) resumeSaved(ctx context.Context) {
	for slug, record := range w.unresumed {
		account := w.engine.Leading(slug)
		if account == nil {
			var err error
			if account, err = w.engine.Load(ctx, slug); err != nil {
				continue
			}
		}
		w.outages[slug] = &outage{account: account}
		w.outages[slug].resume(record, time.Now())
		delete(w.unresumed, slug)
	}
}

func (w *outageWatch) save() {
	records := map[events.AccountSlug]outageRecord{}
	maps.Copy(records, w.unresumed)
	for _, outages := range []map[events.AccountSlug]*outage{w.ended, w.outages} {
		for slug, o := range outages {
			if record := o.record(); len(record.Paged) > 0 {
				records[slug] = record
			}
		}
	}
	var data []byte
	if len(records) > 0 {
		data, _ = json.Marshal(records) // It is all text and times.
	}
	// A disk that fails is likely in an outage. The next check tries again.
	if bytes.Equal(data, w.saved) {
		return
	}
	err := w.store.Save(data)
	if err == nil {
		w.saved = data
	} else if !w.saveFailed {
		w.engine.options.Logger.Warn("cannot record who was paged about the outage; after a restart they would not hear of its end", "error", err)
	}
	w.saveFailed = err != nil
}
