package web_test

import (
	"net/http"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestUnacknowledgeIsOfferedOnlyForAnAcknowledgedAlert(t *testing.T) {
	s := newSite(t)
	s.Team("soc", s.receiver, "ana")
	path := "/alerts/" + s.Send(`{"summary":"Disk full","targets":["team:soc"]}`)
	button := path + "/unacknowledge"
	s.receiver.Expect(t, "ana page Disk full")
	testkit.Lacks(t, s.buttons("ana", path), button)
	s.Want(http.StatusOK, "POST "+path+"/acknowledge", "")
	s.receiver.Expect(t, "ana acknowledged Disk full")
	testkit.Contains(t, s.buttons("ana", path), button)

	s.as("ana").Post(button, nil)
	s.receiver.Expect(t, "ana page Disk full")
	testkit.Contains(t, s.as("ana").Get(path).Text(), "ana unacknowledged it")

	s.Want(http.StatusOK, "POST "+path+"/resolve", "")
	testkit.Lacks(t, s.buttons("ana", path), button)
	s.Want(http.StatusConflict, "POST "+button, "")
}
