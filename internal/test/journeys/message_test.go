package journeys

import (
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func TestATemplateIsPreviewedOnARealAlertAsItIsTyped(t *testing.T) {
	s := newSite(t)
	s.As(s.Source(`{"slug":"prom","targets":["user:owner"]}`)).Send(`{"summary":"A pod keeps crashing.","labels":{"pod":"<b>web-1"}}`)
	b := s.as("")
	b.open("/sources/prom")
	b.openDialog("Edit messages")
	b.see("ERROR: A pod keeps crashing (pod <b>web-1)")
	b.fill("Title", "{{labels.pod")
	b.see("a closing }} is missing")
	b.keys("}} is down")
	b.see("ERROR: <b>web-1 is down")
	b.inspect("preview of a template")
	b.leaveBy("Save")
	testkit.Equal(t, "the title", testkit.Get[views.Source](s.API, "/sources/prom").Message.Title, "{{labels.pod}} is down")
}
