package explain_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

// irrelevant are the alert events that an explanation leaves out, each with the reason.
var irrelevant = map[events.Type]string{
	"alert.repeated":        "a repeat pages nobody",
	"alert.updated":         "a new text pages nobody",
	"alert.routable":        "the pages that follow it are explained",
	"alert.on_call_reached": "the schedule's own hand-overs say who was on call",
	"alert.subscribed":      "subscribers get notices, not pages",
	"alert.unsubscribed":    "subscribers get notices, not pages",
	"alert.comment_added":   "a comment pages nobody",
	"alert.comment_edited":  "a comment pages nobody",
	"alert.comment_deleted": "a comment pages nobody",
	"escalation.resumed":    "it only sets the time of the next step",
	"escalation.moved":      "it only sets which step is next",
	"sla.started":           "it only sets deadlines; their warnings and breaches are explained",
	"sla.stopped":           "it only removes a deadline",
}

// namesUsed returns the names from package events that this package's code mentions.
func namesUsed() map[string]bool {
	used := map[string]bool{}
	for _, path := range testkit.Must(filepath.Glob("*.go")) {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		for node := range ast.Preorder(testkit.Must(parser.ParseFile(token.NewFileSet(), path, nil, 0))) {
			if selector, ok := node.(*ast.SelectorExpr); ok {
				if qualifier, ok := selector.X.(*ast.Ident); ok && qualifier.Name == "events" {
					used[selector.Sel.Name] = true
				}
			}
		}
	}
	return used
}

func TestEveryAlertEventIsExplainedOrDeclaredIrrelevant(t *testing.T) {
	used := namesUsed()
	for _, e := range testkit.SampleEvents() {
		_, aboutAlert := e.Data.(events.AboutAlert)
		// Deliveries are explained from their records, not from their events.
		_, aboutDelivery := e.Data.(events.AboutDelivery)
		// An automation's request pages nobody.
		if _, aboutRequest := e.Data.(events.AboutAutomationRequest); !aboutAlert || aboutDelivery || aboutRequest {
			continue
		}
		t.Run(string(e.Type), func(t *testing.T) {
			handled := used[reflect.TypeOf(e.Data).Name()]
			reason, leftOut := irrelevant[e.Type]
			if handled && leftOut {
				t.Errorf("it is handled, and also listed as irrelevant (%s)", reason)
			}
			if !handled && !leftOut {
				t.Error("Why does not handle it; do so, or list it as irrelevant with the reason")
			}
		})
	}
}
