package readmodel

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const rowsPerScan = 5000

// Tally is the figures of one day, one source, and one severity or user.
type Tally[F any] struct {
	Day     time.Time
	Source  events.SourceID
	Part    string
	Figures F
	// audiences are those that its alerts share, joined by spaces.
	audiences string
}

// Audiences returns those that its alerts share.
func (t Tally[F]) Audiences() []projections.Audience { return splitAudiences(t.audiences) }

func splitAudiences(joined string) (audiences []projections.Audience) {
	for audience := range strings.FieldsSeq(joined) {
		audiences = append(audiences, projections.Audience(audience))
	}
	return audiences
}

// rollup is a table of sums, with the way to count its rows afresh from the table behind it.
type rollup[F comparable, P figures[F]] struct {
	table
	behind string
	// count adds up to rowsPerScan rows that meet a condition, and returns the ID of the last.
	count func(ctx context.Context, s session, into sums[F, P], sign int64, condition string, args ...any) (string, error)
}

var (
	alertRollup = rollup[AlertFigures, *AlertFigures]{
		alertDaysTable, "alerts",
		func(ctx context.Context, s session, into alertSums, sign int64, condition string, args ...any) (last string, _ error) {
			alerts, err := selectAll(ctx, s, scanAlert, selectAlerts+condition, args...)
			for _, alert := range alerts {
				countAlert(into, alert, sign)
				last = string(alert.ID)
			}
			return last, err
		},
	}
	deliveryRollup = rollup[DeliveryFigures, *DeliveryFigures]{
		deliveryDaysTable, "deliveries",
		func(ctx context.Context, s session, into deliverySums, sign int64, condition string, args ...any) (last string, _ error) {
			deliveries, err := selectAll(ctx, s, func(rows *sql.Rows) (*projections.Delivery, error) {
				var d projections.Delivery
				err := rows.Scan(&d.ID, &d.Alert, &d.User, &d.Message, &d.State, &d.Night)
				return &d, err
			}, "SELECT id, alert_id, user_id, message, state, night FROM deliveries"+condition, args...)
			if err != nil {
				return "", err
			}
			classes, err := s.classesOf(ctx, deliveries, nil)
			for _, delivery := range deliveries {
				countDelivery(into, delivery, classes, sign)
				last = string(delivery.ID)
			}
			return last, err
		},
	}
)

// AlertTallies sums the selected alerts that opened in a period. Each part is a severity.
func (m *Models) AlertTallies(ctx context.Context, state *projections.State, selection Selection, period Period) ([]Tally[AlertFigures], error) {
	return alertRollup.tallies(ctx, m, state, selection, period)
}

// DeliveryTallies counts the selected alerts' deliveries that were queued in a period. Each part is a user's ID.
func (m *Models) DeliveryTallies(ctx context.Context, state *projections.State, selection Selection, period Period) ([]Tally[DeliveryFigures], error) {
	return deliveryRollup.tallies(ctx, m, state, selection, period)
}

func (r rollup[F, P]) tallies(ctx context.Context, m *Models, state *projections.State, selection Selection, period Period) ([]Tally[F], error) {
	found, err := read(ctx, m, state, func(ctx context.Context, s session) (sums[F, P], error) {
		total := sums[F, P]{}
		return total, s.store.inspect(ctx, state.Account.Slug, func(s session) error { return r.sum(ctx, s, total, period) })
	})
	admits, tallies := selection.admits(state), make([]Tally[F], 0, len(found))
	for at, sum := range found {
		if *sum != *new(F) && admits(at.class) {
			tallies = append(tallies, Tally[F]{time.UnixMicro(at.day).UTC(), at.source, at.part, *sum, at.audiences})
		}
	}
	return tallies, err
}

func (selection Selection) admits(state *projections.State) func(class) bool {
	var tests []func(events.SourceID, []projections.Audience) bool
	for _, scope := range selection {
		if !scope.Everything {
			tests = append(tests, state.Admits(scope))
		}
	}
	if len(tests) == 0 {
		return func(class) bool { return true }
	}
	admitted := map[class]bool{}
	return func(of class) bool {
		if verdict, judged := admitted[of]; judged {
			return verdict
		}
		audiences := splitAudiences(of.audiences)
		admitted[of] = !slices.ContainsFunc(tests, func(test func(events.SourceID, []projections.Audience) bool) bool { return !test(of.source, audiences) })
		return admitted[of]
	}
}

func (r rollup[F, P]) sum(ctx context.Context, s session, total sums[F, P], period Period) error {
	first, last := period.From.Truncate(day), period.To.Add(-time.Nanosecond).Truncate(day)
	if err := r.sumDay(ctx, s, total, first, period); err != nil || first.Equal(last) {
		return err
	}
	return errors.Join(r.sumDays(ctx, s, total, Period{first.Add(day), last}), r.sumDay(ctx, s, total, last, period))
}

func (r rollup[F, P]) sumDays(ctx context.Context, s session, total sums[F, P], days Period) error {
	query := "SELECT day, source_id, audiences, " + r.key[len(r.key)-1] + ", " + strings.Join(r.summed, ", ") + " FROM " + r.name
	var at bucket
	var sum F
	into := []any{&at.day, (*string)(&at.source), &at.audiences, &at.part}
	for _, counter := range P(&sum).counters() {
		into = append(into, counter)
	}
	return s.each(ctx, func(rows *sql.Rows) error {
		err := rows.Scan(into...)
		total.add(at, sum, 1)
		return err
	}, query+" WHERE account = ? AND day >= ? AND day < ?", s.account, days.From.UnixMicro(), days.To.UnixMicro())
}

// sumDay adds the part of a day that is in the period: row by row, or as the whole day less the rest, whichever is fewer rows.
func (r rollup[F, P]) sumDay(ctx context.Context, s session, total sums[F, P], midnight time.Time, period Period) error {
	whole, inside := Period{midnight, midnight.Add(day)}, period
	if inside.From.Before(whole.From) {
		inside.From = whole.From
	}
	if inside.To.After(whole.To) {
		inside.To = whole.To
	}
	before, after := Period{whole.From, inside.From}, Period{inside.To, whole.To}
	outside, err := r.rowsIn(ctx, s, before, after)
	if err != nil {
		return err
	}
	if outside == 0 {
		return r.sumDays(ctx, s, total, whole)
	}
	within, err := r.rowsIn(ctx, s, inside)
	if err != nil {
		return err
	}
	if within <= outside {
		return r.scan(ctx, s, total, 1, inside)
	}
	return errors.Join(r.sumDays(ctx, s, total, whole), r.scan(ctx, s, total, -1, before), r.scan(ctx, s, total, -1, after))
}

func (r rollup[F, P]) rowsIn(ctx context.Context, s session, periods ...Period) (total int, _ error) {
	for _, period := range periods {
		count, err := s.count(ctx, r.behind+" WHERE account = ? AND id >= ? AND id < ?", s.account, firstID(period.From), firstID(period.To))
		if err != nil {
			return 0, err
		}
		total += count
	}
	return total, nil
}

// firstID returns a bound that the IDs of a moment, and of all later ones, are not below.
func firstID(at time.Time) string {
	var id ulid.ULID
	_ = id.SetTime(uint64(max(at.Add(time.Millisecond-1).UnixMilli(), 0))) // It holds the years up to 10889.
	return id.String()
}

func (r rollup[F, P]) scan(ctx context.Context, s session, into sums[F, P], sign int64, period Period) (err error) {
	const condition = " WHERE account = ? AND id > ? AND id < ? ORDER BY id LIMIT ?"
	// A prefix sorts just before all that begins with it.
	for after := firstID(period.From)[:ulid.EncodedSize-1]; after != "" && err == nil; {
		after, err = r.count(ctx, s, into, sign, condition, s.account, after, firstID(period.To), rowsPerScan)
	}
	return err
}

// recount makes the sums of the days up to an event's again, after retention has taken rows from them.
func (r rollup[F, P]) recount(ctx context.Context, s session, through events.EventID) error {
	fresh, last := sums[F, P]{}, dayOf(through)
	if err := s.exec(ctx, "DELETE FROM "+r.name+" WHERE account = ? AND day <= ?", s.account, last); err != nil {
		return err
	}
	if err := r.scan(ctx, s, fresh, 1, Period{To: time.UnixMicro(last).Add(day)}); err != nil {
		return err
	}
	return fresh.write(ctx, s, r.table)
}
