package intake

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/internal/formats/ilert"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

// legacyIlertPath is used by older clients, which accept only 200 as a success.
const legacyIlertPath = "/api/v1/events"

type ilertResponse struct {
	AlertKey     string `json:"alertKey"`
	AlertURL     string `json:"alertUrl"`
	IncidentKey  string `json:"incidentKey"`
	IncidentURL  string `json:"incidentUrl"`
	ResponseCode string `json:"responseCode"`
}

type ilertError struct {
	Status  int    `json:"status"`
	Code    string `json:"code"`
	Message string `json:"message"`
}

func (s Senders) ilert(w http.ResponseWriter, r *http.Request) {
	receipt, err := s.receiveOne(w, r, ilert.Format.Name, parserFor(ilert.Format.Name))
	if err != nil {
		problem := s.problem(err)
		httpapi.WriteRefusal(w, problem, ilertError{problem.Status, strconv.Itoa(problem.Status), problem.Detail})
		return
	}
	status := http.StatusAccepted
	if r.URL.Path == legacyIlertPath {
		status = http.StatusOK
	}
	var url string
	if receipt.Alert != "" {
		url = s.Links.Alert(receipt.Alert)
	}
	httpapi.WriteJSON(w, status, ilertResponse{
		AlertKey:     receipt.Key,
		AlertURL:     url,
		IncidentKey:  receipt.Key,
		IncidentURL:  url,
		ResponseCode: strings.ToUpper(string(receipt.Effect)),
	})
}
