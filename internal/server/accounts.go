package server

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/cluster"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
)

// A successor loads an account before it is handed over, which can take a while.
const handOverTimeout = 15 * time.Second

// leadAccounts makes this node the leader of all accounts of an embedded log, or of its share in a cluster.
func (s *Server) leadAccounts(ctx context.Context) (err error) {
	if s.config.NATS == "" {
		sole := engine.SingleNode{Engine: s.engine}
		s.accounts = sole
		err = sole.Start(ctx)
	} else {
		s.node, err = cluster.Join(ctx, cluster.Options{
			JetStream: s.broker.JetStream, Replicas: s.broker.Replicas(), Log: s.log, Engine: s.engine,
			Keys: s.box.KeyIDs(), Formats: &s.formats, Handler: &s.handler, Logger: s.config.Logger,
		})
		s.accounts = s.node
	}
	if errors.Is(err, secrets.ErrWrongKey) {
		return fmt.Errorf("%w; give the right key with --secret-key-file", secrets.ErrWrongKey)
	}
	return err
}

// bootstrap creates the first account, and writes the settings that the CLI reads.
func (s *Server) bootstrap(ctx context.Context) (err error) {
	var account *engine.Account
	if s.FirstStart {
		// Nodes that start together all find the log empty.
		account, err = s.accounts.Prepare(ctx, engine.DefaultAccount)
		if err != nil && !errors.Is(err, cluster.ErrLedElsewhere) {
			return err
		}
		s.FirstStart = err == nil && account.State().Account.ID == ""
	}
	local, _ := ReadLocal(s.config.DataDir) // There is none at first.
	s.maintenanceToken = rand.Text()
	local.URL = s.URL
	local.MaintenanceToken = s.maintenanceToken
	local.Certificate = s.certificate.path()
	local.PublicURL = s.links.Public("")
	token := s.config.OwnerToken
	if s.FirstStart {
		local.Token = ""
		if token == "" {
			token = s.box.NewToken(engine.DefaultAccount)
			local.Token = token
		}
	} else if _, err := s.engine.Authenticate(token); token != "" && err != nil && s.engine.Account(engine.DefaultAccount) != nil {
		s.config.Logger.Warn("MUSTER_OWNER_TOKEN is not a valid token; it is read by the first start only")
	}
	// The token is saved before the account exists, so that a crash cannot leave an account whose token nobody has.
	if err := s.saveLocal(local); err != nil || !s.FirstStart {
		return err
	}
	return s.createFirstAccount(ctx, account, token)
}

func (s *Server) createFirstAccount(ctx context.Context, account *engine.Account, ownerToken string) error {
	var link commands.SignInLink
	err := engine.Caller{Account: account, Credential: commands.Operator}.Do(ctx, func(tx *commands.Tx) (err error) {
		if _, err = tx.CreateAccount(commands.NewAccount{Slug: string(engine.DefaultAccount)}, ownerToken); err == nil {
			link, err = tx.IssueServerLink("")
		}
		if err == nil && s.unrecorded != nil {
			tx.AcceptDataLoss(*s.unrecorded, nil)
		}
		return err
	})
	if err == nil {
		s.SignInURL = s.links.SignIn(link.Secret)
	}
	return err
}
