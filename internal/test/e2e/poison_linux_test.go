package e2e

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestMessageThatCrashesTheServerTwiceIsSetAside(t *testing.T) {
	if testkit.Race {
		t.Skip("skipped: the race detector needs more memory than this test allows")
	}
	f := newFlooded(t, 0)
	f.Stop(t, os.Interrupt)
	f.machine.env = append(f.machine.env, "MUSTER_OWNER_TOKEN="+ownerToken, "GOMAXPROCS=2")
	start := func() *testkit.Process {
		return f.machine.start("sh", "-c", "ulimit -d 220000; exec muster serve --listen=127.0.0.1:0 --nats-listen=127.0.0.1:0 --allow-webhook-net=127.0.0.0/8")
	}
	ready := func() {
		f.Process = start()
		addresses := f.Await(t, `msg=ready url=(\S+) nats=(\S+) `)
		f.URL, f.natsURL = addresses[1], addresses[2]
	}
	var labels []string
	for i := range 1500 {
		labels = append(labels, fmt.Sprintf(`"%x":1`, i))
	}
	ready()
	conn, _ := f.connect(f.key)
	testkit.Check(t, conn.Publish(floodSubject, zipped(list(990, `{"summary":"%d","labels":{`+strings.Join(labels, ",")+`}}`))))

	for _, crashing := range []func() *testkit.Process{func() *testkit.Process { return f.Process }, start} {
		process := crashing()
		testkit.Equal(t, "exit code", process.Wait(t), 2)
		testkit.Contains(t, process.String(), "memory")
	}
	ready()
	f.receiver.Expect(t, droppedPage)
	testkit.Contains(t, f.Want(http.StatusOK, "GET /sources/flood/rejections", "").Body, "crashed twice")
	testkit.Equal(t, "refusal", f.refusal(`{"summary":"Next"}`), "<nil>")
	f.receiver.Expect(t, "ana page Next")
}
