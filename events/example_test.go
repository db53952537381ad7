package events_test

import (
	"fmt"
	"log"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Decode gives each event a payload of the Go type that belongs to its event type.
func ExampleDecode() {
	stored := `[{"id": "e1", "type": "alert.triggered", "version": 1, "time": "2027-03-01T03:00:00Z",
		"actor": {"type": "source", "id": "s1"},
		"data": {"alert": "a1", "key": "disk", "summary": "Disk full", "severity": "critical"}}]`

	list, err := events.Decode([]byte(stored))
	if err != nil {
		log.Fatal(err)
	}
	if triggered, ok := list[0].Data.(events.AlertTriggered); ok {
		fmt.Println(triggered.Severity, triggered.Summary)
	}

	// Output: critical Disk full
}

// Public removes what the audit trail must not show, such as a token's hash.
func ExampleEvent_Public() {
	created := events.TokenCreated{User: "u1", Token: "t1", Name: "laptop", Hash: "digest"}
	event := events.New("e1", time.Date(2027, 3, 1, 3, 0, 0, 0, time.UTC), events.Actor{Type: events.ActorUser, ID: "u1"}, "", created)

	public, _ := event.Public()
	if token, ok := public.Data.(events.TokenCreated); ok {
		fmt.Printf("%s name=%q hash=%q\n", public.Type, token.Name, token.Hash)
	}

	// Output: token.created name="laptop" hash=""
}

func ExampleParseDuration() {
	for _, text := range []string{"90 minutes", "1.5d", "soon"} {
		duration, err := events.ParseDuration(text)
		if err != nil {
			fmt.Println(err)
			continue
		}
		fmt.Println(duration)
	}

	// Output:
	// 1h30m
	// 1d12h
	// write a duration like 500ms, 15m, 1h30m, 2d or 1w
}
