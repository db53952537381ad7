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

// OutageStore stores, outside the log, the outages that people were paged about. A restart is the
// usual fix for an outage, and those people must still be notified of its end.
type OutageStore interface {
	// Load returns no data if nothing was saved.
	Load() ([]byte, error)
	// Save replaces the saved data. The data is empty once every outage is over.
	Save(data []byte) error
}

// outageRecord is the saved form of an outage. It holds no address and no secret.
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
		accepted := m.state == messageAccepted
		pageAttempted := isPage && m.attempts > 0
		noticePending := !isPage && !accepted
		if m.state != messageFailed && (pageAttempted || noticePending) {
			record.Fallback = m.to.fallback
			record.Paged = append(record.Paged, pagedContact{Holder: m.to.holder, Contact: m.to.contact.ID, Accepted: !isPage || accepted})
		}
	}
	return record
}

// resume continues an outage that the previous process saved. Only the pages that were not accepted are sent again.
func (o *outage) resume(record outageRecord, now time.Time) {
	elapsed := max(o.account.now().Sub(record.Since), 0)
	o.began = now.Add(-elapsed)
	o.content = record.Content
	o.alert = outageAlert(record.Alert, record.Since, record.Content)
	o.findRecipients(record.Fallback, now)
	for _, page := range slices.Concat(o.recipients...) {
		for _, paged := range record.Paged {
			if paged.Holder != page.to.holder || paged.Contact != page.to.contact.ID {
				continue
			}
			page.attempts = 1
			page.due = now
			if paged.Accepted {
				page.state = messageAccepted
			}
		}
	}
}

func outageAlert(id events.AlertID, since time.Time, content events.Content) notifier.Alert {
	return notifier.Alert{ID: id, Key: outageKey, Severity: events.SeverityCritical, State: events.StateTriggered, TriggeredAt: since, Content: content}
}

func (w *outageWatcher) load() {
	var err error
	w.saved, err = w.store.Load()
	if err == nil && len(w.saved) > 0 {
		err = json.Unmarshal(w.saved, &w.unresumed)
	}
	if err != nil {
		w.engine.options.Logger.Warn("cannot read the record of the last outage, so nobody is told of its end", "error", err)
	}
}

// resumeSaved resumes the saved outages. It loads an account even if another node now leads it, because only this node knows who was paged.
func (w *outageWatcher) resumeSaved(ctx context.Context) {
	for slug, record := range w.unresumed {
		account := w.engine.Leading(slug)
		if account == nil {
			var err error
			account, err = w.engine.Load(ctx, slug)
			if err != nil {
				continue
			}
		}
		w.outages[slug] = &outage{account: account}
		w.outages[slug].resume(record, time.Now())
		delete(w.unresumed, slug)
	}
}

func (w *outageWatcher) save() {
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
		data, _ = json.Marshal(records) // Text and times always marshal.
	}
	if bytes.Equal(data, w.saved) {
		return
	}
	// A failing disk is likely during an outage. The next check tries again.
	err := w.store.Save(data)
	if err == nil {
		w.saved = data
	} else if !w.saveFailed {
		w.engine.options.Logger.Warn("cannot record who was paged about the outage; after a restart they would not hear of its end", "error", err)
	}
	w.saveFailed = err != nil
}
