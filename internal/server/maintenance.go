package server

import (
	"cmp"
	"context"
	"crypto/subtle"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/ops/backup"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// These are the paths on which a running server serves a backup, and verifies its data.
const (
	BackupPath = "/maintenance/backup"
	VerifyPath = "/maintenance/verify"

	maintenanceTimeout = 12 * time.Hour
)

// isMaintainer recognises someone who can read the data folder, and so could read the log anyway.
func (s *Server) isMaintainer(token string) bool {
	return token != "" && subtle.ConstantTimeCompare([]byte(token), []byte(s.maintenanceToken)) == 1
}

// accountsToMaintain returns all accounts for the maintainer and the operator. An owner gets only their own account.
func (s *Server) accountsToMaintain(w http.ResponseWriter, r *http.Request) ([]eventlog.Account, error) {
	keep := func(eventlog.Account) bool { return true }
	if token := httpapi.Token(r); !s.isMaintainer(token) {
		caller, err := s.engine.Authenticate(token)
		if err != nil {
			return nil, err
		}
		if caller.Account != nil {
			lookup, err := caller.Lookup()
			if err == nil {
				err = cmp.Or(lookup.Access.Require(authz.AccountWrite), lookup.Access.Require(authz.AuditRead))
			}
			if err != nil {
				return nil, err
			}
			keep = func(account eventlog.Account) bool { return account.Slug == caller.Account.Slug() }
		}
	}
	controller := http.NewResponseController(w)
	deadline := time.Now().Add(maintenanceTimeout)
	_ = controller.SetReadDeadline(deadline)
	_ = controller.SetWriteDeadline(deadline)
	w.Header().Set("Cache-Control", "no-store")
	if err := s.checkIntact(r.Context(), keep); err != nil {
		return nil, err
	}
	accounts, err := s.log.Accounts(r.Context())
	return slices.DeleteFunc(accounts, func(account eventlog.Account) bool { return !keep(account) }), err
}

func (s *Server) serveBackup(w http.ResponseWriter, r *http.Request) {
	accounts, err := s.accountsToMaintain(w, r)
	if err != nil {
		httpapi.WriteProblem(w, s.config.Logger, err)
		return
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	if err := backup.Write(r.Context(), s.log, accounts, w); err != nil {
		if !errors.Is(err, context.Canceled) {
			s.config.Logger.Error("a backup failed", "error", err)
		}
		// The status has been sent, so only a broken connection can tell the client that the backup failed.
		panic(http.ErrAbortHandler)
	}
}

func (s *Server) serveVerify(w http.ResponseWriter, r *http.Request) {
	accounts, err := s.accountsToMaintain(w, r)
	var reports []backup.Report
	if err == nil {
		reports, err = backup.Verify(r.Context(), s.log, s.sql, accounts)
	}
	if errors.Is(err, readmodel.ErrUnavailable) {
		s.config.Logger.Warn("cannot verify", "error", err)
		httpapi.NewProblem(http.StatusServiceUnavailable, "the read models are unavailable; verify again once their database is back").Write(w)
		return
	}
	if err != nil {
		httpapi.WriteProblem(w, s.config.Logger, err)
		return
	}
	httpapi.WriteJSON(w, http.StatusOK, reports)
}
