package broker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"
)

const (
	calloutSubject = "$SYS.REQ.USER.AUTH"
	// The NATS accounts of deploy/nats/nats.conf.
	producersAccount = "MUSTER_PRODUCERS"
	readersAccount   = "MUSTER_READERS"
	// Muster cannot disconnect an external server's clients, so their sessions expire after maxSession and they authenticate again.
	maxSession  = 5 * time.Minute
	maxCallouts = 4096
)

// Issuer signs the responses with which an external server admits clients.
type Issuer struct{ keys nkeys.KeyPair }

// NewIssuerKey returns the secret for ParseIssuer, and the public key that the NATS servers are given.
func NewIssuerKey() (seed []byte, public string, err error) {
	keys, err := nkeys.CreateAccount()
	if err == nil {
		seed, err = keys.Seed()
	}
	if err == nil {
		public, err = keys.PublicKey()
	}
	return seed, public, err
}

// ParseIssuer reads what NewIssuerKey made.
func ParseIssuer(seed string) (*Issuer, error) {
	keys, err := nkeys.FromSeed([]byte(strings.TrimSpace(seed)))
	if err != nil || nkeys.CompatibleKeyPair(keys, nkeys.PrefixByteAccount) != nil {
		return nil, errors.New("it is not the seed of a NATS account key; make one with: muster keygen nats FILE")
	}
	return &Issuer{keys}, nil
}

// ServeCallouts authenticates an external server's clients. ifOurs calls respond if this node is responsible for the token.
func (b *Broker) ServeCallouts(issuer *Issuer, admit Admit, ifOurs func(ctx context.Context, token string, respond func())) (stop func(), err error) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	requests, slots := make(chan *nats.Msg, maxCallouts), make(chan struct{}, maxCallouts)
	sub, err := b.conn.ChanSubscribe(calloutSubject, requests)
	err = cmp.Or(err, b.conn.Flush())
	if err != nil {
		cancel()
		return nil, fmt.Errorf("subscribe to the NATS server's authentication requests: %w", err)
	}
	handle := func(msg *nats.Msg) {
		defer func() { <-slots }()
		if request, err := jwt.DecodeAuthorizationRequestClaims(string(msg.Data)); err == nil {
			token := cmp.Or(request.ConnectOptions.Token, request.ConnectOptions.Password)
			ifOurs(ctx, token, func() {
				grant, admitted := admit(token)
				_ = msg.Respond(issuer.signedResponse(request, grant, admitted)) // The client tries again.
			})
		}
	}
	running.Go(func() {
		for {
			select {
			case msg := <-requests:
				slots <- struct{}{}
				running.Go(func() { handle(msg) })
			case <-ctx.Done():
				return
			}
		}
	})
	return func() {
		_ = sub.Unsubscribe() // The connection may have closed.
		cancel()
		running.Wait()
	}, nil
}

func (i *Issuer) signedResponse(request *jwt.AuthorizationRequestClaims, grant Grant, admitted bool) []byte {
	response := jwt.NewAuthorizationResponseClaims(request.UserNkey)
	response.Audience = request.Server.ID
	response.Error = "the token is unknown, or not for NATS"
	if admitted {
		if signed, err := userFor(request.UserNkey, grant).Encode(i.keys); err == nil {
			response.Jwt = signed
			response.Error = ""
		}
	}
	signed, _ := response.Encode(i.keys) // An empty response also rejects the client.
	return []byte(signed)
}

// userFor gives each producer inboxes of its own, since here they all share one NATS account.
func userFor(nkey string, grant Grant) *jwt.UserClaims {
	user := jwt.NewUserClaims(nkey)
	until := time.Now().Add(maxSession)
	if !grant.Until.IsZero() && grant.Until.Before(until) {
		until = grant.Until
	}
	user.Name = grant.Holder
	user.Expires = until.Unix()
	if grant.Subscribe != "" {
		user.Audience = readersAccount
		user.Pub.Deny.Add(">")
		user.Sub.Allow.Add(grant.Subscribe)
		return user
	}
	user.Audience = producersAccount
	for _, subject := range grant.Publish {
		user.Pub.Allow.Add(subject)
		user.Sub.Allow.Add("_INBOX." + subject + ".>")
	}
	return user
}
