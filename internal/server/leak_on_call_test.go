package server_test

import (
	"net/http"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

type planter func(into things, parameter, path, body string)

// change makes calls that are written like `PATCH /path {"the":"body"}`.
func change(as testkit.API, status int, calls ...string) {
	for _, call := range calls {
		words := strings.SplitN(call+" ", " ", 3)
		as.Want(status, words[0]+" "+words[1], words[2])
	}
}

// plantHoursAndPolicies has private calendars, policies and teams decide about public alerts.
func plantHoursAndPolicies(f *fixture, insider testkit.API, hidden, public things, create planter) {
	// hush-calendar is always open. hush-rare is open on one day to come, and hush-usual on all others.
	create(hidden, "resource", "/calendars", `{"slug":"hush-rare","owners":["hush-team"],"hours":[{"dates":["`+daysAhead(100)+`"]}]}`)
	create(hidden, "resource", "/calendars", `{"slug":"hush-usual","owners":["hush-team"],"hours":[{}],"holidays":["`+daysAhead(100)+`"]}`)
	create(hidden, "resource", "/calendars", `{"slug":"hush-old-hours","owners":["hush-team"],"hours":[{"dates":["`+daysAhead(100)+`"]}]}`)
	create(hidden, "resource", "/policies", `{"slug":"hush-old-policy","owners":["hush-team"],"steps":[{"targets":["user:hush-user"]}]}`)
	create(hidden, "resource", "/policies", `{"slug":"hush-last","owners":["hush-team"],"fallback_when_exhausted":true,
		"steps":[{"targets":["schedule:hush-schedule/next","user:hush-user"]}]}`)
	create(public, "team", "/teams", `{"slug":"payments","join":false,"members":["outsider"],"policy":"hush-policy"}`)
	change(f.API, http.StatusCreated, `POST /teams {"slug":"orphans","join":false,"members":["outsider"],"policy":"hush-old-policy"}`,
		`POST /teams {"slug":"hush-led","visibility":"private","join":false,"members":["hush-user"],"policy":"hush-last"}`)
	create(public, "contact", "/users/outsider/contacts", `{"channel":"webhook","address":"`+f.receiver.URL+`/outsider","during":"hush-rare","repeat_every":"1h"}`)
	create(public, "contact", "/teams/below/contacts", `{"channel":"webhook","address":"`+f.receiver.URL+`/below","outside":"hush-usual"}`)
	create(public, "resource", "/sources", `{"slug":"timed","notify":["hush-team"],"keep_open_for":"1h","targets":["team:payments"],"routes":[
		{"matchers":["hold=all"],"hold_during":"hush-usual","targets":["team:below"]},
		{"matchers":["hold=some"],"hold_outside":"hush-rare","targets":["team:hush-team","team:payments"],"policy":"hush-last","continue":true},
		{"matchers":["hold=some"],"during":"hush-calendar","outside":"hush-rare","targets":["team:below"],"notify":["hush-led"]},
		{"matchers":["hold=old"],"hold_outside":"hush-old-hours","targets":["team:orphans"]},
		{"matchers":["hold=briefly"],"page_after":"1h","targets":["team:hush-led","team:below"]},
		{"during":"hush-rare","targets":["user:outsider"]},{"outside":"hush-calendar","mute":true}]}`)
	create(public, "silence", "/silences", `{"sources":["timed"],"matchers":["hold=silence"],"during":"hush-usual"}`)
	for _, hold := range []string{"all", "some", "old", "briefly", "silence", "none"} {
		public["alert"] = append(public["alert"], f.Send(`{"summary":"Timed","source":"timed","key":"`+hold+`","labels":{"hold":"`+hold+`"}}`))
	}
	exhausted := insider.Send(`{"summary":"For several teams","source":"timed","targets":["team:hush-led","team:orphans","team:below"]}`)
	public["alert"] = append(public["alert"], exhausted)
	change(f.API, http.StatusOK, `POST /alerts/`+exhausted+`/responders {"targets":["team:payments"]}`, `POST /alerts/`+exhausted+`/escalate`)
	change(f.API, http.StatusNoContent, "DELETE /policies/hush-old-policy", "DELETE /calendars/hush-old-hours")
	f.Want(http.StatusAccepted, "POST /alerts", `{"source":"timed","key":"none","state":"resolved"}`)
}

// plantTimeOff has private people stand in for public people, and the other way round.
func plantTimeOff(f *fixture, outsider testkit.API, hidden, public things, create planter) {
	for _, name := range []string{"hush-cover", "hush-shadow"} {
		create(hidden, "user", "/users", `{"username":"`+name+`","name":"Hush Colleague","shift_reminders":["1d"]}`)
		f.Want(http.StatusOK, "PUT /teams/hush-team/members/"+name, "")
	}
	shadow := f.As(testkit.Decode[views.Token](f.Want(http.StatusCreated, "POST /users/hush-shadow/tokens", "")).Token)
	change(f.API, http.StatusCreated, `POST /users {"username":"colleague"}`)
	public["user"] = append(public["user"], "colleague")
	create(public, "resource", "/schedules", `{"slug":"shared","notify":["hush-team","below"],"layers":[
		{"users":["colleague","hush-cover","outsider","hush-user"],"rotate":"1d","holidays":"hush-usual"},
		{"users":["hush-user","colleague"],"rotate":"1d","mode":"add"},{"users":["hush-shadow"],"mode":"shadow"}]}`)
	create(hidden, "resource", "/schedules", `{"slug":"hush-second","owners":["hush-team"],"layers":[{"users":["colleague","hush-cover"],"rotate":"1d"}]}`)
	create(public, "resource", "/policies", `{"slug":"both","steps":[{"targets":["schedule:shared"]},{"targets":["schedule:hush-second"]},
		{"targets":["schedule:shared/next","schedule:hush-schedule/next"]}]}`)

	f.Want(http.StatusCreated, "POST /schedules/shared/swaps", `{"user":"outsider","with":"hush-cover"}`)
	create(public, "absence", "/users/colleague/absences", `{"duration":"2h","cover":"hush-cover"}`)
	create(public, "absence", "/users/colleague/absences", `{"start":"`+daysAhead(3)+`","duration":"8d","ask_for_cover":true}`)
	create(public, "absence", "/users/outsider/absences", `{"start":"`+daysAhead(20)+`","duration":"8d","ask_for_cover":true}`)
	create(hidden, "absence", "/users/hush-cover/absences", `{"start":"`+daysAhead(3)+`","duration":"8d","ask_for_cover":true}`)
	create(hidden, "absence", "/users/hush-user/absences", `{"start":"`+daysAhead(12)+`","duration":"5d"}`)
	create(public, "override", "/schedules/shared/overrides", `{"user":"outsider","replaces":"hush-user","duration":"1h"}`)
	taker := f.As(testkit.Decode[views.Token](f.Want(http.StatusCreated, "POST /users/hush-user/tokens", "")).Token)
	asked := testkit.List[views.Absence](outsider, "/users/me/absences")[0].ID
	taker.Want(http.StatusOK, "POST /users/outsider/absences/"+string(asked)+"/take", `{"end":"`+daysAhead(24)+`"}`)

	covered := f.Send(`{"summary":"Covered","source":"prom","targets":["schedule:shared","schedule:shared/next","schedule:hush-second","team:below"]}`)
	public["alert"] = append(public["alert"], covered, f.Send(`{"summary":"In two steps","source":"joint","targets":["policy:both","team:below"]}`))
	shadow.Want(http.StatusOK, "POST /alerts/"+covered+"/acknowledge", "")
	outsider.Want(http.StatusOK, "PATCH /users/me", `{"shift_reminders":["1d"]}`)
}

// plantProblems gives the doctor something to say about public things that involves private ones.
func plantProblems(f *fixture, outsider testkit.API) {
	change(f.API, http.StatusCreated,
		`POST /schedules {"slug":"weekdays","layers":[{"users":["hush-user","hush-cover","hush-shadow","colleague","outsider","hush-user","hush-shadow"],
			"rotate":"1d","restrictions":[{"days":["mon"]}]}]}`,
		`POST /schedules {"slug":"backup","layers":[{"users":["hush-user"]}]}`,
		`POST /policies {"slug":"twice","steps":[{"targets":["schedule:shared"]},{"targets":["schedule:backup"]}]}`,
		`POST /teams {"slug":"hush-room","visibility":"private","join":false}`,
		`POST /teams/hush-room/contacts {"channel":"webhook","address":"`+f.receiver.URL+`/hush"}`,
		`POST /sources {"slug":"chatty","targets":["team:hush-room"]}`, `POST /sources {"slug":"copying","notify":["hush-room","hush-led"]}`,
		`POST /users/colleague/contacts {"channel":"webhook","address":"`+f.receiver.URL+`/colleague","during":"hush-rare"}`,
		`POST /users/hush-cover/contacts {"channel":"webhook","address":"`+f.receiver.URL+`/hush","during":"hush-rare"}`)
	testkit.Contains(f.t, outsider.Want(http.StatusOK, "GET /doctor", "").Body, "nobody covers their shift on Private schedule", "never puts",
		"Private user is on call for both", "goes only to a shared channel", "has no contact for critical alerts at some times", "refers to a deleted policy")
}

func daysAhead(days int) string { return time.Now().UTC().AddDate(0, 0, days).Format(time.DateOnly) }
