package bench

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	loadedAccounts = 4
	// The gap between one account's alerts, and so the shortest pause that can be reported.
	alertEvery = 100 * time.Millisecond
	// One in this many of an account's alerts goes over NATS. It shares no factor with clusterSize, so all nodes get their turn.
	overNATSEvery  = 4
	attemptTimeout = 2 * time.Second
	retryAfter     = 500 * time.Millisecond
)

// load is the producers. They send at a steady rate whatever the answers, and retry each alert until it is accepted.
type load struct {
	cluster  *cluster
	ledger   *ledger
	accounts []loadedAccount
}

type loadedAccount struct{ slug, ownerToken, sourceKey string }

// newLoad includes the account default, so that a fault at any leader is felt.
func newLoad(ctx context.Context, c *cluster, ledger *ledger, webhook string) (*load, error) {
	l := &load{cluster: c, ledger: ledger}
	for i := range loadedAccounts {
		account, url := loadedAccount{slug: "default", ownerToken: c.ownerToken}, c.nodes[i%clusterSize].url
		if i > 0 {
			account.slug = fmt.Sprint("account-", i)
			operator := client.Client{URL: url, Token: c.operatorToken}
			created, err := client.Call[views.Account](ctx, operator, http.MethodPost, "/accounts", commands.NewAccount{Slug: account.slug})
			if err != nil {
				return nil, fmt.Errorf("create %s: %w", account.slug, err)
			}
			account.ownerToken = created.OwnerToken
		}
		var err error
		if account.sourceKey, err = setUpTeam(ctx, client.Client{URL: url, Token: account.ownerToken}, 0, []string{webhook}); err != nil {
			return nil, fmt.Errorf("set up %s: %w", account.slug, err)
		}
		l.accounts = append(l.accounts, account)
	}
	return l, nil
}

// start returns a function that ends the load. An alert that has not been accepted by then is given up.
func (l *load) start(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var producers sync.WaitGroup
	producers.Go(func() {
		ticker := time.NewTicker(alertEvery / loadedAccounts)
		defer ticker.Stop()
		for n := 0; ctx.Err() == nil; n++ {
			<-ticker.C
			key := l.ledger.newKey(n % loadedAccounts)
			producers.Go(func() { l.send(ctx, l.accounts[n%loadedAccounts], key, n/loadedAccounts) })
		}
	})
	return func() {
		cancel()
		producers.Wait()
	}
}

func (l *load) send(ctx context.Context, account loadedAccount, key, turn int) {
	alert := views.NewAlert{Key: strconv.Itoa(key), Summary: fmt.Sprint("Disk ", key, " is full")}
	for attempt := turn; ; attempt++ {
		var err error
		if turn%overNATSEvery == 0 {
			err = l.publish(ctx, account, alert)
		} else {
			err = post(ctx, l.cluster.nodes[attempt%clusterSize], account, alert)
		}
		if err == nil {
			l.ledger.accept(key)
			return
		}
		if pause(ctx, retryAfter) != nil {
			return
		}
	}
}

func post(ctx context.Context, to *node, account loadedAccount, alert views.NewAlert) error {
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	_, err := client.Client{URL: to.url, Token: account.sourceKey}.Do(ctx, http.MethodPost, "/alerts", alert)
	return err
}

func (l *load) publish(ctx context.Context, account loadedAccount, alert views.NewAlert) error {
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	body, err := json.Marshal(alert)
	if err == nil {
		_, err = l.cluster.jetStream.Publish(ctx, "muster.alerts."+account.slug+"."+teamSlug(0), body)
	}
	return err
}

// awaitLists waits until every account's alerts can be listed, which takes read models that have caught up.
func (l *load) awaitLists(ctx context.Context) error {
	for i, account := range l.accounts {
		n := l.cluster.nodes[i%clusterSize]
		var refusal error
		err := n.await(ctx, "able to list the alerts of "+account.slug, healTimeout, func() bool {
			_, refusal = client.Client{URL: n.url, Token: account.ownerToken}.Do(ctx, http.MethodGet, "/alerts?limit=1", nil)
			return refusal == nil
		})
		if err != nil {
			return errors.Join(refusal, err)
		}
	}
	return nil
}
