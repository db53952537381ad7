package events_test

import (
	"encoding/json"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

var update = flag.Bool("update", false, "write the golden files again")

const secret = "SECRET"

// fill gives every field a value, so that renaming or retyping any of them changes the golden file.
func fill(v reflect.Value) {
	switch v.Interface().(type) {
	case time.Time:
		v.Set(reflect.ValueOf(time.Date(2027, 3, 1, 9, 0, 0, 123456000, time.UTC)))
		return
	case events.Duration:
		v.SetInt(int64(90 * time.Minute))
		return
	case events.Hash, events.Sealed:
		v.SetString(secret)
		return
	}
	switch v.Kind() {
	case reflect.Struct:
		for _, field := range v.Fields() {
			fill(field)
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0))
	case reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		value := reflect.New(v.Type().Elem()).Elem()
		fill(value)
		v.SetMapIndex(reflect.ValueOf("name").Convert(v.Type().Key()), value)
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem())
	case reflect.String:
		v.SetString(v.Type().Name())
	case reflect.Bool:
		v.SetBool(true)
	default:
		v.Set(reflect.ValueOf(7).Convert(v.Type()))
	}
}

func sample(typ events.Type) events.Event {
	blank := testkit.Must(events.Decode([]byte(`[{"type":"` + typ + `","version":1,"data":{}}]`)))[0]
	data := reflect.New(reflect.TypeOf(blank.Data)).Elem()
	fill(data)
	payload, _ := data.Interface().(events.Payload)
	actor := events.Actor{Type: events.ActorUser, ID: "UserID"}
	return events.New("EventID", time.Date(2027, 3, 1, 9, 0, 0, 0, time.UTC), actor, "CauseID", payload)
}

func TestGoldenFilesPinEveryType(t *testing.T) {
	var names []string
	for _, typ := range events.Types() {
		name := filepath.Join("testdata", string(typ)+".json")
		names = append(names, name)
		written := append(testkit.Must(events.Encode([]events.Event{sample(typ)})), '\n')
		if *update {
			testkit.Check(t, os.WriteFile(name, written, 0o600))
		}
		golden := testkit.Must(os.ReadFile(name))
		testkit.Equal(t, name, string(written), string(golden))
		testkit.Equal(t, name+" read back", testkit.Must(events.Decode(golden)), []events.Event{sample(typ)})
	}
	testkit.Equal(t, "golden files", len(testkit.Must(filepath.Glob("testdata/*.json"))), len(names))
}

func TestNoPublicEventShowsAHashOrASealedValue(t *testing.T) {
	for _, typ := range events.Types() {
		if public, shown := sample(typ).Public(); shown {
			testkit.Lacks(t, string(testkit.Must(json.Marshal(public))), secret)
		}
	}
}

func TestNewerEventsAreRefusedNotSkipped(t *testing.T) {
	for _, stored := range []string{`[{"type":"team.teleported","version":1,"data":{}}]`, `[{"type":"team.created","version":2,"data":{}}]`} {
		if _, err := events.Decode([]byte(stored)); !errors.Is(err, events.ErrNewerFormat) || !strings.Contains(err.Error(), "team.") {
			t.Errorf("%s gave %v", stored, err)
		}
	}
}
