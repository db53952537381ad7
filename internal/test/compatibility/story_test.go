package compatibility

import (
	"cmp"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// story makes the calls in testdata/story.txt.
type story struct {
	testkit.API
	values    map[string]string
	announced <-chan views.Event
	seen      map[events.Type]bool
}

func (s story) tell(t *testing.T) {
	for line := range strings.Lines(string(testkit.Must(os.ReadFile("testdata/story.txt")))) {
		s.values["SOON"] = time.Now().Add(time.Second).Format(time.RFC3339Nano)
		line = os.Expand(strings.TrimSpace(line), func(name string) string { return s.values[name] })
		if typ, awaits := strings.CutPrefix(line, "await "); awaits {
			s.await(t, events.Type(typ))
		} else if line != "" && line[0] != '#' {
			s.call(t, line)
		}
	}
}

func (s story) await(t *testing.T, typ events.Type) {
	for !s.seen[typ] {
		s.seen[testkit.Receive(t, s.announced, string(typ)).Type] = true
	}
}

func (s story) call(t *testing.T, line string) {
	name, api := "", s.API
	if words := strings.SplitN(line, " ", 3); words[1] == "=" {
		name, line = words[0], words[2]
	}
	if who, rest, _ := strings.Cut(line, " "); who[0] == '@' {
		api, line = s.As(s.values[who[1:]]), rest
	}
	words := strings.SplitN(line+" ", " ", 3)
	reply := api.Do(words[0]+" "+words[1], words[2])
	if reply.Status >= http.StatusMultipleChoices {
		t.Fatalf("%s: %d %s", line, reply.Status, reply.Body)
	}
	if name != "" {
		found := leaves("", []byte(reply.Body))
		if strings.HasPrefix(words[1], "/alerts") {
			delete(found, ".key")
		}
		s.values[name] = strings.Trim(cmp.Or(found[".key"], found[".token"], found[".id"], found[".items.0.id"]), `"`)
	}
}
