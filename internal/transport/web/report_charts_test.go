package web

import (
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// A report counts only hours that have passed, so a new server has none to show.
func TestTheOnCallReportListsShadowHoursApart(t *testing.T) {
	report := views.OnCallReport{People: []views.PersonHours{{Person: views.Person{Name: "Ana"}, Pay: views.PayHours{Total: 12}}}}
	testkit.Lacks(t, string(rendered(t.Context(), reportBody(report))), "shadow")

	report.People = append(report.People, views.PersonHours{Person: views.Person{Name: "Dan"}, ShadowHours: 7.5})
	_, shadows, _ := strings.Cut(string(rendered(t.Context(), reportBody(report))), "Hours as a shadow")
	testkit.Contains(t, shadows, "Dan", "7.5")
	testkit.Lacks(t, shadows, "Ana")
}
