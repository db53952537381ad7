package server

import (
	"net/http"
	"net/http/httptest"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/signin"
)

func (s *Server) SignInService() *signin.Service { return s.signIn }

func (s *Server) AccountOf(r *http.Request) (events.AccountSlug, error) {
	return s.accountOf(httptest.NewRecorder(), r)
}
