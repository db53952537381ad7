package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) preview() *cobra.Command {
	var in queries.PreviewRequest
	var typed views.NewAlert
	var file string
	cmd := command("preview [SUMMARY...]", "Show who would be paged for an alert, how and when; nothing is sent",
		"muster preview --source prometheus --severity critical --label team=db --at 2027-03-06T03:00+01:00\n"+
			"muster preview --source grafana --body webhook.json\nmuster preview --alert last",
		func(ctx context.Context, args []string) (err error) {
			typed.Summary = strings.Join(args, " ")
			if !reflect.DeepEqual(typed, views.NewAlert{}) || file == "" && in.PastAlert == "" {
				in.Alert = &typed
			}
			in.Body, err = a.readBody(file)
			if err != nil {
				return err
			}
			id, err := a.alertID(ctx, string(in.PastAlert), false)
			if err != nil {
				return err
			}
			in.PastAlert = events.AlertID(id)
			a.dryRun = false // A preview is a POST, but it changes nothing.
			return call(ctx, a, http.MethodPost, "/preview", in, a.showPreview)
		})
	flags := cmd.Flags()
	flags.StringVar(&in.Source, "source", "", "the source that receives the alert")
	flags.StringVar(&in.At, "at", "", "the `time` when the alert arrives: in UTC unless it names a zone, or relative, such as +8h (default: now)")
	flags.StringVar(&typed.Severity, "severity", "", "critical, error (the default), warning or info")
	pairsFlag(cmd, &typed.Labels, "label", "a label")
	listFlag(cmd, &typed.Targets, "target", "target", "a target that the sender names")
	flags.StringVar(&file, "body", "", "preview the request body in this `file`, or - for standard input, instead of an alert from flags")
	flags.StringVar((*string)(&in.Format), "format", "", "the format of --body, if it is not detected: "+commands.OneOf(formats.Names()))
	flags.StringVar((*string)(&in.PastAlert), "alert", "", "preview the past alert with this `ID`, or last, instead of an alert from flags")
	return cmd
}

// readBody reads a file and repairs its encoding as the server would, because the body is sent inside JSON, which must be UTF-8.
func (a *app) readBody(file string) (string, error) {
	if file == "" {
		return "", nil
	}
	from := a.in
	if file != "-" {
		opened, err := os.Open(file)
		if err != nil {
			return "", err
		}
		defer opened.Close()
		from = opened
	}
	data, err := io.ReadAll(io.LimitReader(from, payload.MaxBytes+1))
	if err == nil {
		data, err = payload.Decode(data, "")
	}
	if err == nil && len(bytes.TrimSpace(data)) == 0 {
		err = errors.New("the body is empty")
	}
	return string(payload.Repair(data)), err
}

func (a *app) showPreview(p views.Preview) {
	a.say("Nothing is sent. If the alert arrived at %s and nobody responded:", formatShiftTime(p.At))
	for _, course := range p.Alerts {
		a.say("")
		if course.Alert == nil {
			a.sayIn(yellow, "One alert would page nobody: it would be %s.", strings.TrimSuffix(string(course.Effect)+": "+course.Error, ": "))
		} else {
			a.showCourse(course, p.Truncated)
		}
	}
	if p.Truncated {
		a.warn("the preview is cut short; more would happen after this")
	}
}

func (a *app) showCourse(c views.Course, truncated bool) {
	a.sayIn(bold, "%s: %s", c.Alert.Severity, c.Alert.Summary)
	a.printFields(field{"Labels", pairs(c.Alert.Labels)}, field{"Routes", strings.Trim(fmt.Sprint(c.Alert.Routes), "[]")},
		field{"Unknown targets", strings.Join(c.Alert.UnknownTargets, ", ")})
	type line struct {
		at    time.Time
		shade colour
		text  string
	}
	var all []line
	for _, moment := range c.Timeline {
		all = append(all, line{moment.Time, noColour, moment.Text})
	}
	for _, page := range c.Pages {
		to := cmp.Or(page.Username, name(page.Team))
		what := strings.ReplaceAll(string(page.Type), "_", " ")
		if page.Repeat {
			what = "repeated " + what
		}
		if page.Sent {
			all = append(all, line{page.At, green, fmt.Sprintf("→ %s to %s by %s, via %s", what, to, page.Channel, names(page.Via...))})
		} else {
			all = append(all, line{page.At, yellow, fmt.Sprintf("  no %s to %s (%s)", what, to, page.Reason)})
		}
	}
	slices.SortStableFunc(all, func(a, b line) int { return a.at.Compare(b.at) })
	for _, l := range all {
		a.sayIn(l.shade, "%10s  %s", "+"+events.DurationBetween(c.Alert.TriggeredAt, l.at).String(), l.text)
	}
	if !slices.ContainsFunc(c.Pages, func(page views.Page) bool { return page.Sent && page.Type.Pages() }) {
		if truncated {
			a.sayIn(yellow, "Nobody would be paged before the preview is cut short.")
		} else {
			a.sayIn(red, "Nobody would be paged.")
		}
	}
	if c.Repeats != "" {
		a.sayIn(yellow, "That is for a new alert. While %s is open, this would only count as a repeat of it.", c.Repeats)
	}
}
