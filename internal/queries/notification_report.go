package queries

import (
	"cmp"
	"context"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

func addDelivery(sum *views.Notifications, figures *readmodel.DeliveryFigures, firstOfMessage bool) {
	sum.Pages += figures.Pages
	sum.NightPages += figures.NightPages
	sum.Notices += figures.Notices
	sum.Failed += figures.Failed
	sum.Skipped += figures.Skipped
	if firstOfMessage {
		sum.Messages += figures.Pages
		sum.NightMessages += figures.NightPages
	}
}

func (q For) notificationReport(ctx context.Context, selection readmodel.Selection, period views.ReportPeriod) (views.NotificationReport, error) {
	report := views.NotificationReport{ReportPeriod: period, Days: []views.DayNotifications{}, People: []views.PersonNotifications{}}
	days := dayGroups[views.Notifications]{zone: period.TimeZone.Location()}
	people := groups[views.Person, views.Notifications]{}
	// All hidden users have the same placeholder, so they share one sum.
	ofUser := memoize(func(id events.UserID) *views.Notifications { return people.of(q.Person(id)) })
	bundles := map[uint64]bool{}
	err := q.Models.DeliverySamples(ctx, q.State, selection, period.Period, func(delivery *readmodel.DeliverySample) {
		first := delivery.Bundle == 0 || !bundles[delivery.Bundle]
		if first && delivery.Bundle != 0 {
			bundles[delivery.Bundle] = true
		}
		addDelivery(&report.Total, &delivery.Figures, first)
		addDelivery(days.of(delivery.At), &delivery.Figures, first)
		addDelivery(ofUser(delivery.User), &delivery.Figures, first)
	})
	for i, date := range days.dates {
		report.Days = append(report.Days, views.DayNotifications{Day: date, Notifications: *days.sums[i]})
	}
	for person, sum := range people {
		report.People = append(report.People, views.PersonNotifications{Person: person, Notifications: *sum})
	}
	slices.SortFunc(report.People, func(a, b views.PersonNotifications) int {
		return cmp.Or(cmp.Compare(b.Pages, a.Pages), a.Compare(b.Person))
	})
	return report, err
}
