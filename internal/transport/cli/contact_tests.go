package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	// The server stops waiting for a report after a minute, so this limit is reached only if the server restarts.
	maxArrivalWait    = 2 * time.Minute
	checkArrivalEvery = time.Second
)

func (a *app) testContact(ctx context.Context, args []string) error {
	path := contactsOf(args, args[1], "test")
	if a.dryRun {
		return call(ctx, a, http.MethodPost, path, nil, func(views.ContactTest) {})
	}
	test, err := fetchJSON[views.ContactTest](ctx, a, http.MethodPost, path, nil)
	if err == nil && test.Arrival == events.ArrivalPending {
		test, err = a.awaitArrival(ctx, contactsOf(args, args[1]), test)
	}
	if err != nil {
		return err
	}
	if a.json {
		data, _ := json.Marshal(test) // Views always marshal.
		err = a.printJSON(data)
	} else if test.State == events.DeliveryStateDelivered {
		a.sayArrival(test)
	}
	if test.State != events.DeliveryStateDelivered {
		return fmt.Errorf("the test failed: %s", test.Detail)
	}
	return err
}

func (a *app) awaitArrival(ctx context.Context, contactPath string, test views.ContactTest) (views.ContactTest, error) {
	if !a.json {
		a.say("The provider accepted the test message. Waiting up to a minute to hear whether it arrives.")
	}
	ticker := time.NewTicker(checkArrivalEvery)
	defer ticker.Stop()
	for start := time.Now(); test.Arrival == events.ArrivalPending && time.Since(start) < maxArrivalWait; {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return test, ctx.Err()
		}
		contact, err := fetchJSON[views.Contact](ctx, a, http.MethodGet, contactPath, nil)
		if err != nil {
			return test, err
		}
		if contact.LastTest == nil {
			return test, errors.New("the contact's address was changed during the test")
		}
		test = *contact.LastTest
	}
	return test, nil
}

func (a *app) sayArrival(test views.ContactTest) {
	switch test.Arrival {
	case "":
		a.say("The test message was accepted.")
	case events.ArrivalConfirmed:
		a.say("The test message arrived: %s.", test.Detail)
	default:
		a.say("It is not known whether the test message arrived: %s. Look at the phone.", cmp.Or(test.Detail, "there is no report yet"))
	}
}

func describeLastTest(c views.Contact) string {
	if c.LastTest == nil {
		return ""
	}
	return cmp.Or(string(c.LastTest.Arrival), string(c.LastTest.Reason), string(c.LastTest.State))
}
