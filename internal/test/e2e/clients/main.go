// Command clients sends an event with a vendor's own Go client, as a program that is moved to Muster would.
// It is a module of its own, so that those clients are not among Muster's dependencies.
//
// Usage: clients VENDOR trigger|acknowledge|resolve HOST:PORT KEY
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/PagerDuty/go-pagerduty"
	cloudevents "github.com/cloudevents/sdk-go/v2"
	"github.com/opsgenie/opsgenie-go-sdk-v2/alert"
	"github.com/opsgenie/opsgenie-go-sdk-v2/client"
)

const summary = "Disk full"

func main() {
	if err := run(os.Args[1], os.Args[2], os.Args[3], os.Args[4]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(vendor, action, host, key string) error {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	switch vendor {
	case "pagerduty":
		return pagerDuty(ctx, action, host, key)
	case "opsgenie":
		return opsgenie(ctx, action, host, key)
	case "cloudevents-structured":
		return cloudEvent(cloudevents.WithEncodingStructured(ctx), vendor, action, host, key)
	case "cloudevents-binary":
		return cloudEvent(cloudevents.WithEncodingBinary(ctx), vendor, action, host, key)
	}
	return errors.New("unknown vendor")
}

func pagerDuty(ctx context.Context, action, host, key string) error {
	event := &pagerduty.V2Event{RoutingKey: key, Action: action, DedupKey: "db-1/disk"}
	if action == "trigger" {
		event.Payload = &pagerduty.V2Payload{Summary: summary, Source: "db-1", Severity: "critical", Details: map[string]int{"free": 0}}
	}
	local := pagerduty.NewClient("", pagerduty.WithAPIEndpoint("http://"+host), pagerduty.WithV2EventsAPIEndpoint("http://"+host))
	response, err := local.ManageEventWithContext(ctx, event)
	if err == nil && (response.Status != "success" || response.DedupKey != event.DedupKey) {
		err = fmt.Errorf("the answer is %+v", response)
	}
	return err
}

func opsgenie(ctx context.Context, action, host, key string) error {
	const alias = "db-2/disk"
	local, err := alert.NewClient(&client.Config{ApiKey: key, OpsGenieAPIURL: client.ApiUrl(host)})
	if err != nil {
		return err
	}
	var result *alert.AsyncAlertResult
	switch action {
	case "trigger":
		result, err = local.Create(ctx, &alert.CreateAlertRequest{
			Message: summary, Alias: alias, Priority: alert.P1, Responders: []alert.Responder{{Type: alert.TeamResponder, Name: "soc"}},
		})
	case "acknowledge":
		result, err = local.Acknowledge(ctx, &alert.AcknowledgeAlertRequest{IdentifierType: alert.ALIAS, IdentifierValue: alias})
	default:
		result, err = local.Close(ctx, &alert.CloseAlertRequest{IdentifierType: alert.ALIAS, IdentifierValue: alias})
	}
	if err != nil {
		return err
	}
	status, err := result.RetrieveStatus(ctx)
	if err == nil && (!status.IsSuccess || status.AlertID == "" || status.Alias != alias) {
		err = fmt.Errorf("the request's status is %+v", status)
	}
	return err
}

func cloudEvent(ctx context.Context, subject, action, host, key string) error {
	local, err := cloudevents.NewClientHTTP(cloudevents.WithTarget("http://"+host+"/intake/cloudevents"), cloudevents.WithHeader("Authorization", "Bearer "+key))
	if err != nil {
		return err
	}
	event := cloudevents.NewEvent()
	event.SetSource("/storage")
	event.SetSubject(subject)
	event.SetType("org.example.disk." + map[string]string{"trigger": "failed", "acknowledge": "acknowledged", "resolve": "recovered"}[action])
	event.SetExtension("severity", "critical")
	if err := event.SetData(cloudevents.ApplicationJSON, map[string]string{"summary": summary}); err != nil {
		return err
	}
	if result := local.Send(ctx, event); !cloudevents.IsACK(result) {
		return result
	}
	return nil
}
