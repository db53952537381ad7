package readmodel

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// AlertFigures are sums over some alerts.
type AlertFigures struct {
	Alerts, Occurrences, Unroutable     int64
	Acknowledged, AcknowledgeMillis     int64
	Resolved, ResolveMillis             int64
	AcknowledgeMet, AcknowledgeBreached int64
	ResolveMet, ResolveBreached         int64
}

// Add adds other figures to these.
func (f *AlertFigures) Add(other AlertFigures) {
	f.Alerts += other.Alerts
	f.Occurrences += other.Occurrences
	f.Unroutable += other.Unroutable
	f.Acknowledged += other.Acknowledged
	f.AcknowledgeMillis += other.AcknowledgeMillis
	f.Resolved += other.Resolved
	f.ResolveMillis += other.ResolveMillis
	f.AcknowledgeMet += other.AcknowledgeMet
	f.AcknowledgeBreached += other.AcknowledgeBreached
	f.ResolveMet += other.ResolveMet
	f.ResolveBreached += other.ResolveBreached
}

// DeliveryFigures count some deliveries. Pages and Notices count only what was delivered.
type DeliveryFigures struct{ Pages, NightPages, Notices, Failed, Skipped int64 }

// Add adds other figures to these.
func (f *DeliveryFigures) Add(other DeliveryFigures) {
	f.Pages += other.Pages
	f.NightPages += other.NightPages
	f.Notices += other.Notices
	f.Failed += other.Failed
	f.Skipped += other.Skipped
}

func boolToInt(counts bool) int64 {
	if counts {
		return 1
	}
	return 0
}

func packFlags(flags ...bool) (packed uint64) {
	for i, flag := range flags {
		packed |= uint64(boolToInt(flag)) << i
	}
	return packed
}

func (v sampleValues) flag(i int) int64 { return int64(v[0] >> i & 1) }

func alertValues(a *projections.Alert) sampleValues {
	acknowledge, resolve := a.Clock(events.ClockAcknowledge).State, a.Clock(events.ClockResolve).State
	millisTo := func(at time.Time) uint64 { return uint64(max(at.Sub(a.Triggered.At), 0).Milliseconds()) }
	flags := packFlags(a.Unroutable != "", !a.FirstAcknowledgedAt.IsZero(), !a.Resolved.At.IsZero(),
		acknowledge == projections.ClockMet, acknowledge == projections.ClockBreached, resolve == projections.ClockMet, resolve == projections.ClockBreached)
	return sampleValues{flags, uint64(a.Count), millisTo(a.FirstAcknowledgedAt), millisTo(a.Resolved.At)}
}

func (v sampleValues) alertFigures() AlertFigures {
	return AlertFigures{
		Alerts: 1, Occurrences: int64(v[1]), AcknowledgeMillis: int64(v[2]), ResolveMillis: int64(v[3]),
		Unroutable: v.flag(0), Acknowledged: v.flag(1), Resolved: v.flag(2),
		AcknowledgeMet: v.flag(3), AcknowledgeBreached: v.flag(4), ResolveMet: v.flag(5), ResolveBreached: v.flag(6),
	}
}

func deliveryValues(d *projections.Delivery) sampleValues {
	delivered := d.State == events.DeliveryStateDelivered
	page := delivered && d.Message.Pages()
	failed, skipped := d.State == events.DeliveryStateFailed, d.State == events.DeliveryStateSkipped
	values := sampleValues{packFlags(page, delivered && d.Night, delivered && !page, failed, skipped)}
	if page && d.Bundle != "" {
		values[1] = hashOf(d.Bundle)
	}
	return values
}

func (v sampleValues) deliveryFigures() DeliveryFigures {
	return DeliveryFigures{Pages: v.flag(0), NightPages: v.flag(1), Notices: v.flag(2), Failed: v.flag(3), Skipped: v.flag(4)}
}
