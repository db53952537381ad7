package intake

import (
	"net/http"

	"github.com/muster-oncall/muster/internal/formats/pagerduty"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

type pagerDutyResponse struct {
	Status   string   `json:"status"`
	Message  string   `json:"message"`
	DedupKey string   `json:"dedup_key,omitempty"`
	Errors   []string `json:"errors,omitempty"`
}

func (s Senders) pagerDuty(w http.ResponseWriter, r *http.Request) {
	receipt, err := s.receiveOne(w, r, pagerduty.Format.Name, parserFor(pagerduty.Format.Name))
	if err == nil {
		httpapi.WriteJSON(w, http.StatusAccepted, pagerDutyResponse{Status: "success", Message: "Event processed", DedupKey: receipt.Key})
		return
	}
	problem := s.problem(err)
	response := pagerDutyResponse{Status: "error", Message: problem.Title, Errors: []string{problem.Detail}}
	if problem.Status == http.StatusBadRequest {
		response.Status, response.Message = "invalid event", "Event object is invalid"
	}
	httpapi.WriteRefusal(w, problem, response)
}
