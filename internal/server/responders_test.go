package server_test

import (
	"net/http"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func TestRespondersAcknowledgementOutlastsARestart(t *testing.T) {
	f := start(t)
	ben := f.User("ben", events.RoleUser)
	addDelayedContact := func(path string) {
		f.Want(http.StatusCreated, "POST /users/ben/contacts", `{"channel":"webhook","address":"`+f.receiver.URL+path+`","delay":"1h"}`)
	}
	addDelayedContact("/first")
	alert := "/alerts/" + f.Send(`{"summary":"Disk full","targets":["user:owner"]}`)
	f.Want(http.StatusOK, "POST "+alert+"/acknowledge", "")
	f.Want(http.StatusOK, "POST "+alert+"/responders", `{"targets":["user:ben"]}`)
	ben.Want(http.StatusOK, "POST "+alert+"/acknowledge", "")

	f.close()
	f.open()
	addDelayedContact("/second")
	var states []events.DeliveryState
	for _, d := range testkit.List[views.Delivery](f.API, alert+"/deliveries") {
		if d.Username == "ben" {
			states = append(states, d.State)
		}
	}
	testkit.Equal(t, "ben's pages", states, []events.DeliveryState{events.DeliveryStateCancelled})
}
