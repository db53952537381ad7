package cli

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestAFailureInsideAnAnswerDecidesTheExitCodeWithJSONToo(t *testing.T) {
	t.Setenv("MUSTER_TOKEN", "a-token")
	for _, c := range []struct {
		command, answer string
		want            exitCode
	}{
		{"contact test ana ID", `{"state":"failed","detail":"HTTP 410"}`, exitFailed},
		{"contact test ana ID", `{"state":"delivered"}`, 0},
		{"alert resolve A B", `{"items":[{"id":"A","state":"resolved"},{"id":"B","error":"there is no such alert"}]}`, exitFailed},
		{"alert resolve A B", `{"items":[{"id":"A","state":"resolved"},{"id":"B","state":"resolved"}]}`, 0},
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, c.answer) }))
		for _, format := range []string{"--json", "--json=false"} {
			var out strings.Builder
			code := Main(append(strings.Fields(c.command), format, "--url", server.URL, "--data", t.TempDir()), nil, &out, io.Discard)
			testkit.Equal(t, c.command+" "+format+" on "+c.answer, exitCode(code), c.want)
			testkit.Equal(t, "JSON is printed", strings.HasPrefix(out.String(), "{"), format == "--json")
		}
		server.Close()
	}
}
