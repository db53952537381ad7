package intake

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/internal/formats/ilert"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

// formerIlertPath is that of the older clients, which take only 200 for a success.
const formerIlertPath = "/api/v1/events"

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
	receipt, err := s.receiveOne(w, r, ilert.Format.Name, parserFor(ilert.Format.Name))
	if err != nil {
		problem := s.problem(err)
		httpapi.WriteRefusal(w, problem, ilertRefusal{problem.Status, strconv.Itoa(problem.Status), problem.Detail})
		return
	}
	status, url := http.StatusAccepted, ""
	if r.URL.Path == formerIlertPath {
		status = http.StatusOK
	}
	if receipt.Alert != "" {
		url = s.Links.Alert(receipt.Alert)
	}
	httpapi.WriteJSON(w, status, ilertAnswer{receipt.Key, url, receipt.Key, url, strings.ToUpper(string(receipt.Effect))})
}
