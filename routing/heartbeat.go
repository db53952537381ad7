package routing

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const (
	heartbeatKey = "muster/heartbeat"
	// Pings within this time of a recorded one renew the lease in memory only.
	pingRecordGap = time.Minute
)

func heartbeatOf(source events.SourceID) events.Identity {
	return events.Identity{Source: source, Key: heartbeatKey}
}

// HeartbeatAlert returns the open alert about a source's missed heartbeat, or nil.
func HeartbeatAlert(state *projections.State, source events.SourceID) *projections.Alert {
	return state.OpenAlert(heartbeatOf(source))
}

// Ping records a source's heartbeat, and returns when the next ping is due.
func (r Router) Ping(id events.SourceID) time.Time {
	source := r.state().Sources.Get(id)
	if alert := HeartbeatAlert(r.state(), id); r.draft.Now.Sub(source.PingedAt) >= pingRecordGap || alert != nil && !resolving(alert) {
		r.emit(events.SourcePinged{Source: id})
	}
	if alert := HeartbeatAlert(r.state(), id); alert != nil {
		r.ResolveAsProducer(alert.ID)
	}
	return source.Heartbeat.After(r.draft.Now)
}

func (r Router) endHeartbeatAlert(id events.SourceID) {
	if alert := HeartbeatAlert(r.state(), id); alert != nil {
		r.Resolve(alert.ID)
	}
}

// missHeartbeat opens the heartbeat alert. It returns when to check again, since a person may resolve the alert while pings are still missing.
func (r Router) missHeartbeat(source *projections.Source) time.Time {
	if alert := HeartbeatAlert(r.state(), source.ID); alert == nil || resolving(alert) {
		r.Receive(Signal{Identity: heartbeatOf(source.ID), State: events.StateTriggered, Severity: events.SeverityCritical, Content: events.Content{
			Summary: "No heartbeat from " + source.Slug + " for " + source.Heartbeat.String(),
			Labels:  map[string]string{"alertname": "HeartbeatMissed"},
		}})
	}
	return source.Heartbeat.After(r.draft.Now)
}
