package intake

import (
	"crypto/rand"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/formats/opsgenie"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

func (s Senders) registerOpsgenie(mux *http.ServeMux) {
	mux.HandleFunc("POST /v2/alerts/{$}", s.opsgenieCreate)
	// Not every client escapes the slashes in an alias, so the action is taken from the end.
	actions := func(w http.ResponseWriter, r *http.Request) {
		rest := r.PathValue("rest")
		end := strings.LastIndexByte(rest, '/')
		identifier := rest[:max(end, 0)]
		action := opsgenie.Action(rest[end+1:])
		switch action {
		case opsgenie.Close, opsgenie.Acknowledge, opsgenie.Message, opsgenie.Description, opsgenie.Priority:
			s.serveOpsgenie(w, r, string(action), func(m format.Message) ([]commands.Alert, error) {
				return action.Parse(identifier, r.URL.Query().Get("identifierType"), m.Body)
			})
		default:
			s.writeOpsgenieResponse(w, time.Now(), opsgenieResponse{}, commands.Refuse(commands.NotFound,
				"of the calls about an alert, Muster takes close, acknowledge, message, description and priority"))
		}
	}
	mux.HandleFunc("POST /v2/alerts/{rest...}", actions)
	mux.HandleFunc("PUT /v2/alerts/{rest...}", actions)
	mux.HandleFunc("GET /v2/alerts/requests/{request}", s.opsgenieRequest)
	mux.HandleFunc("/v2/heartbeats/{name}/ping", func(w http.ResponseWriter, r *http.Request) {
		s.writeOpsgenieResponse(w, time.Now(), opsgenieResponse{Result: "PONG - Heartbeat received"}, s.ping(r))
	})
}

type opsgenieResponse struct {
	Result    string            `json:"result,omitempty"`
	Data      *opsgenieStatus   `json:"data,omitempty"`
	Message   string            `json:"message,omitempty"`
	Errors    map[string]string `json:"errors,omitempty"`
	Took      float64           `json:"took"`
	RequestID string            `json:"requestId"`
}

type opsgenieStatus struct {
	Success   bool           `json:"success"`
	IsSuccess bool           `json:"isSuccess"`
	Action    string         `json:"action"`
	Status    string         `json:"status"`
	AlertID   events.AlertID `json:"alertId"`
	Alias     string         `json:"alias"`
}

func (s Senders) opsgenieCreate(w http.ResponseWriter, r *http.Request) {
	s.serveOpsgenie(w, r, "create", parserFor(opsgenie.Format.Name))
}

func (s Senders) serveOpsgenie(w http.ResponseWriter, r *http.Request, action string, parse parser) {
	began := time.Now()
	receipt, err := s.receiveOne(w, r, opsgenie.Format.Name, parse)
	// The request ID encodes the outcome, so that a later status query needs no stored state.
	id := action + "-" + string(receipt.Alert) + "-" + rand.Text()[:8]
	s.writeOpsgenieResponse(w, began, opsgenieResponse{Result: "Request will be processed", RequestID: id}, err)
}

func (s Senders) opsgenieRequest(w http.ResponseWriter, r *http.Request) {
	began := time.Now()
	caller, err := s.authenticate(keysOf(r))
	parts := strings.Split(r.PathValue("request"), "-")
	if err == nil && len(parts) != 3 {
		err = commands.Refuse(commands.NotFound, "there is no such request")
	}
	if err != nil {
		s.writeOpsgenieResponse(w, began, opsgenieResponse{}, err)
		return
	}
	status := opsgenieStatus{Action: parts[0], Status: "Alert does not exist", AlertID: events.AlertID(parts[1])}
	if status.AlertID != "" {
		status.Success = true
		status.IsSuccess = true
		status.Status = "Processed"
	}
	if alert := caller.Account.State().Alerts.Get(status.AlertID); alert != nil && alert.Source == caller.Credential.Actor.Source() {
		status.Alias = alert.Key
	}
	s.writeOpsgenieResponse(w, began, opsgenieResponse{Data: &status}, nil)
}

func (s Senders) writeOpsgenieResponse(w http.ResponseWriter, began time.Time, response opsgenieResponse, err error) {
	if response.RequestID == "" || err != nil {
		response.RequestID = rand.Text()
	}
	response.Took = max(time.Since(began).Round(time.Millisecond).Seconds(), 0.001)
	// Opsgenie's Go client logs a warning if any of these headers is missing.
	w.Header().Set("X-Request-Id", response.RequestID)
	w.Header().Set("X-Response-Time", strconv.FormatFloat(response.Took, 'f', 3, 64))
	w.Header().Set("X-Ratelimit-State", "NORMAL")
	switch {
	case err != nil:
		problem := httpapi.ProblemFor(s.Logger, err)
		response.Result = ""
		response.Message = problem.Detail
		response.Errors = map[string]string{}
		for _, fault := range problem.Errors {
			response.Errors[fault.Field] = fault.Message
		}
		httpapi.WriteRefusal(w, problem, response)
	case response.Data != nil:
		httpapi.WriteJSON(w, http.StatusOK, response)
	default:
		httpapi.WriteJSON(w, http.StatusAccepted, response)
	}
}
