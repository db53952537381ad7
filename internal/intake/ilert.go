package intake

import (
	"cmp"
	"maps"
	"net/http"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/httpdoor"
)

// formerIlertPath is that of the older clients, which take only 200 for a success.
const formerIlertPath = "/api/v1/events"

type ilertEvent struct {
	EventType, AlertKey, IncidentKey text
	Summary, Details                 text
	Priority, RoutingKey             text
	Labels                           labels
	Links                            several[link]
	CustomDetails                    customDetails
}

func (in ilertEvent) alert() commands.Alert {
	alert := commands.Alert{Key: cmp.Or(in.AlertKey.value, in.IncidentKey.value)}
	switch in.EventType.word() {
	case "accept":
		alert.State = string(events.StateAcknowledged)
		return byKey(alert, "alertKey")
	case "resolve":
		alert.State = string(events.StateResolved)
		return byKey(alert, "alertKey")
	case "comment":
		alert.Ignore = true
		return alert
	case "alert", "":
	default:
		return commands.Alert{Err: commands.InvalidField("eventType", "must be ALERT, ACCEPT or RESOLVE")}
	}
	set := in.CustomDetails.labels()
	maps.Copy(set, in.Labels)
	set.add("routing_key", in.RoutingKey.value)
	return commands.Alert{
		Key: orNewKey(alert.Key), Summary: in.Summary.value, Details: strings.TrimSpace(in.Details.value + "\n\n" + in.CustomDetails.String()),
		Severity: translated(map[string]events.Severity{"high": events.SeverityCritical, "low": events.SeverityWarning}, in.Priority.value),
		Labels:   set, Annotations: linkAnnotations(in.Links),
	}
}

type ilertAnswer struct {
	AlertKey     string `json:"alertKey"`
	AlertURL     string `json:"alertUrl"`
	IncidentKey  string `json:"incidentKey"`
	IncidentURL  string `json:"incidentUrl"`
	ResponseCode string `json:"responseCode"`
}

type ilertRefusal struct {
	Status  int    `json:"status"`
	Code    string `json:"code"`
	Message string `json:"message"`
}

func (s Senders) ilert(w http.ResponseWriter, r *http.Request) {
	receipt, err := s.receiveOne(w, r, DoorIlert, DoorIlert.Translate)
	if err != nil {
		problem := s.problem(err)
		httpdoor.WriteRefusal(w, problem, ilertRefusal{problem.Status, strconv.Itoa(problem.Status), problem.Detail})
		return
	}
	status, url := http.StatusAccepted, ""
	if r.URL.Path == formerIlertPath {
		status = http.StatusOK
	}
	if receipt.Alert != "" {
		url = s.Links.Alert(receipt.Alert)
	}
	httpdoor.WriteJSON(w, status, ilertAnswer{receipt.Key, url, receipt.Key, url, strings.ToUpper(string(receipt.Effect))})
}
