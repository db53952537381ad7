package journeys

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func (b *browser) pointAt(x, y float64) {
	call(b, input.DispatchMouseEvent, input.DispatchMouseEventParams{Type: "mouseMoved", X: x, Y: y})
}

const rowTops = `[...document.querySelectorAll("#alerts li")].map((row) => row.id + "@" + row.getBoundingClientRect().top).join()`

func TestNoRowMovesUnderThePointerOrASelection(t *testing.T) {
	s := newSite(t)
	send := func(summary string) string {
		return s.Send(fmt.Sprintf(`{"summary":%q,"labels":{"host":%[1]q},"targets":["user:owner"]}`, summary))
	}
	older, first := send("Older"), send("First")
	b := s.as("")
	b.open("/alerts")
	b.pointAt(700, evaluate[float64](b, `document.querySelector("#alerts li").getBoundingClientRect().top + 10`))
	before := evaluate[string](b, rowTops)
	send("Second")
	s.Want(http.StatusOK, "POST /alerts/"+first+"/resolve", "")
	b.see("Show 1 new alert")
	b.until(`document.querySelector("#alerts li.gone")`)
	testkit.Equal(t, "the rows", evaluate[string](b, rowTops), before)
	b.checkAccessibility("a list that is held still")
	b.photograph("held list")
	b.pointAt(5, 5)
	b.see("Second")
	b.miss("First")
	b.miss("new alert")

	b.tick("Select Older")
	s.Want(http.StatusOK, "POST /alerts/"+older+"/resolve", "")
	send("Third")
	b.see("Show 1 new alert", "Older", "1 selected")
	b.press("Show 1 new alert")
	b.see("Third")
	b.miss("Older")
}

func TestATapJustAfterTheRowsHaveMovedDoesNothing(t *testing.T) {
	s := newSite(t)
	s.Send(`{"summary":"First","targets":["user:owner"]}`)
	b := s.as("")
	b.open("/alerts")
	// The page's clock stands still, so that a slow machine cannot outlast the guard.
	evaluate[bool](b, `((now) => { performance.now = () => now; return true })(performance.now())`)
	unread := s.Send(`{"summary":"Unread","targets":["user:owner"]}`)
	b.see("Unread")
	run(b, chromedp.Click(chromedp.CSS("#alerts li:first-child button")))
	b.see("The list has just changed")
	testkit.Equal(t, "its state", testkit.Get[views.Alert](s.API, "/alerts/"+unread).State, events.StateTriggered)
}

func TestOnAPhoneTheResultIsInViewAndCanBeUndone(t *testing.T) {
	s := newSite(t)
	last := s.Send(`{"summary":"At the bottom","targets":["user:owner"]}`)
	for i := range 20 {
		s.Send(fmt.Sprintf(`{"summary":"Disk full","labels":{"host":"app-%d"},"targets":["user:owner"]}`, i))
	}
	b := s.as("")
	b.resize(390, 800)
	b.open("/alerts")
	b.leaveBy("Acknowledge At the bottom")
	b.see("Acknowledged: At the bottom")
	b.until(`((box) => scrollY > 1000 && box.top > 0 && box.bottom < innerHeight)(document.querySelector(".flash").getBoundingClientRect())`)
	b.checkAccessibility("the result of an action")
	b.leaveBy("Undo")
	testkit.Equal(t, "its state", testkit.Get[views.Alert](s.API, "/alerts/"+last).State, events.StateTriggered)

	b.open("/alerts/" + last)
	b.openDialog("Comment")
	b.keys("Half a thought" + kb.Escape)
	b.until(`!document.querySelector("dialog[open]")`)
	b.openDialog("Comment")
	testkit.Equal(t, "the draft", evaluate[string](b, `document.querySelector("dialog textarea").value`), "Half a thought")
}
