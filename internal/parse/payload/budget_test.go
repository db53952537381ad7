package payload_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestLargeBodiesWaitForRoomAndOneSenderCannotTakeItAll(t *testing.T) {
	spaces := func(size int) []byte { return bytes.Repeat([]byte(" "), size) }
	largest := zipped(spaces(payload.MaxBytes))
	synctest.Test(t, func(t *testing.T) {
		budget := payload.NewBudget()
		read := func(sender string, body []byte) (size int, release func(), err error) {
			data, release, err := budget.Read(httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", bytes.NewReader(body)), sender)
			return len(data), release, err
		}
		hold := func(sender string, body []byte, want int) func() {
			t.Helper()
			size, release, err := read(sender, body)
			testkit.Equal(t, "size and error", fmt.Sprint(size, err), fmt.Sprint(want, nil))
			return release
		}
		refused := func(sender string, body []byte) {
			t.Helper()
			_, release, err := read(sender, body)
			release()
			testkit.Contains(t, fmt.Sprint(err), "limit of large bodies")
		}

		// A zipped body keeps only the room that it turns out to need.
		hold("a", zipped(spaces(100_000)), 100_000)()
		release := hold("a", largest, payload.MaxBytes)
		refused("a", spaces(100_000))
		hold("b", largest, payload.MaxBytes)
		hold("", largest, payload.MaxBytes)
		refused("c", spaces(100_000))
		hold("a", spaces(payload.LargeBytes), payload.LargeBytes)
		hold("", spaces(1<<20), 1<<20)
		refused("", zipped(spaces(1<<20)))

		time.AfterFunc(4*time.Second, release)
		hold("c", spaces(3<<20), 3<<20)
		hold("c", spaces(13<<20), 13<<20)
	})
}
