package e2e

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	producersAtEachDoor = 8
	maxAlertsEach       = 2000
	killAfter           = 600
)

// floodAndKill sends alerts through both doors, kills the server in the middle, and returns the keys that it accepted.
func floodAndKill(t *testing.T, server muster, key string) []string {
	t.Helper()
	js := testkit.Must(jetstream.New(testkit.ConnectNATS(t, server.natsURL, key, nats.NoReconnect())))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	doors := map[string]func(body string) bool{
		"http": func(body string) bool {
			reply, err := server.As(key).Try("POST /alerts", body)
			return err == nil && reply.Status == http.StatusAccepted
		},
		"nats": func(body string) bool {
			_, err := js.Publish(ctx, "muster.alerts.default.flood", []byte(body))
			return err == nil
		},
	}
	accepted := map[string]chan string{}
	var producers sync.WaitGroup
	for door, send := range doors {
		keys := make(chan string, producersAtEachDoor*maxAlertsEach)
		accepted[door] = keys
		for producer := range producersAtEachDoor {
			producers.Go(func() {
				for i := range maxAlertsEach {
					key := fmt.Sprint(door, "-", producer, "-", i)
					if !send(`{"summary":"Flood","key":"` + key + `"}`) {
						return
					}
					keys <- key
				}
			})
		}
	}
	var all []string
	for door, keys := range accepted {
		for range killAfter {
			all = append(all, testkit.Receive(t, keys, "an alert to be accepted over "+door))
		}
	}
	server.Stop(t, os.Kill)
	cancel()
	producers.Wait()
	for _, keys := range accepted {
		for len(keys) > 0 {
			all = append(all, <-keys)
		}
	}
	return all
}

func TestKillUnderLoadLosesNoPageAndAMissedDeadlineFiresOnce(t *testing.T) {
	m, receiver := newMachine(t), testkit.NewReceiver(t)
	server := m.serve()
	members := []string{"ana", "ben", "cleo"}
	server.Team("soc", receiver, members...)
	server.Team("leads", receiver, "dana")
	server.Want(http.StatusCreated, "POST /slas", `{"slug":"gold","acknowledge_within":"5s","escalate_to":["team:leads"]}`)
	server.Source(`{"slug":"timed","targets":["user:ana"],"sla":"gold"}`)
	key := server.Source(`{"slug":"flood","targets":["team:soc"]}`)
	// cleo's attempts are all under way or queued at the kill, so there are sure to be repeats.
	receiver.Answer("/cleo", testkit.Hang)

	timed := testkit.Get[views.Alert](server.API, "/alerts/"+server.Send(`{"summary":"Timed","source":"timed"}`))
	accepted := floodAndKill(t, server, key)
	receiver.Answer("/cleo", nil)
	// The deadline is a real one, in another process, so only real time can pass it.
	<-time.After(time.Until(timed.SLAClocks[0].Due))
	server = m.serve()

	missing := map[string]bool{"dana sla_breach " + timed.Key: true}
	for _, key := range accepted {
		for _, member := range members {
			missing[member+" page "+key] = true
		}
	}
	firstID, repeats := map[string]events.DeliveryID{}, 0
	for len(missing) > 0 || repeats == 0 {
		hook := testkit.Receive(t, receiver.Arrived, fmt.Sprintf("%d deliveries and a repeat", len(missing)))
		what := fmt.Sprint(hook.Recipient.Username, " ", hook.Type, " ", hook.Alerts[0].Key)
		if id, seen := firstID[what]; seen {
			testkit.Equal(t, "the ID of the repeated "+what, hook.Header.Get("Webhook-Id"), string(id))
			repeats++
		}
		firstID[what] = hook.ID
		delete(missing, what)
	}
	t.Logf("%d alerts were accepted, and %d deliveries repeated", len(accepted), repeats)

	server.Stop(t, os.Kill)
	server = m.serve()
	testkit.Equal(t, "breaches", len(testkit.List[views.Event](server.API, "/events?type=sla.breached")), 1)
	testkit.Equal(t, "messages that took effect twice", testkit.List[views.Event](server.API, "/events?type=alert.repeated"), nil)
}
