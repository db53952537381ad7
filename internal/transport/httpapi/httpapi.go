// Package httpapi holds the code that all HTTP handlers share: reading the credential, limiting long polls, and writing errors.
package httpapi

import (
	"cmp"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// Token returns a request's bearer token, its Basic password, or its key in Opsgenie's scheme.
func Token(r *http.Request) string {
	if user, password, ok := r.BasicAuth(); ok {
		return cmp.Or(password, user)
	}
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") || strings.EqualFold(scheme, "GenieKey") {
		return strings.TrimSpace(token)
	}
	return ""
}

// Problem is an RFC 9457 problem document.
type Problem struct {
	Type   string  `json:"type"`
	Title  string  `json:"title"`
	Status int     `json:"status"`
	Detail string  `json:"detail" doc:"What is wrong, and what to do about it"`
	Errors []Fault `json:"errors,omitempty"`

	retryAfter time.Duration
}

// Fault is an error in one field.
type Fault struct {
	Field   string `json:"field"`
	Message string `json:"message"`
}

var statusOf = map[commands.Kind]int{
	commands.Internal:        http.StatusInternalServerError,
	commands.Malformed:       http.StatusBadRequest,
	commands.Invalid:         http.StatusUnprocessableEntity,
	commands.Unauthenticated: http.StatusUnauthorized,
	commands.Forbidden:       http.StatusForbidden,
	commands.NotFound:        http.StatusNotFound,
	commands.Conflict:        http.StatusConflict,
	commands.TooLarge:        http.StatusRequestEntityTooLarge,
	commands.Throttled:       http.StatusTooManyRequests,
	commands.Unavailable:     http.StatusServiceUnavailable,
}

// NewProblem returns a problem document.
func NewProblem(status int, detail string) *Problem {
	return &Problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: detail}
}

// ProblemFor converts an error to the problem that the client sees. An internal error is logged, and its details are not sent.
func ProblemFor(logger *slog.Logger, err error) *Problem {
	if errors.Is(err, readmodel.ErrUnavailable) {
		err = commands.Refuse(commands.Unavailable, "%v; paging and acknowledging still work, so try this again shortly", readmodel.ErrUnavailable)
	}
	refusal := commands.Refusal(err)
	if refusal.Kind == commands.Internal {
		logger.Error("a request failed", "error", err)
	}
	problem := NewProblem(statusOf[refusal.Kind], refusal.Error())
	problem.retryAfter = refusal.RetryAfter
	for _, fault := range refusal.All() {
		if fault.Field != "" {
			problem.Errors = append(problem.Errors, Fault{fault.Field, fault.Message})
		}
	}
	return problem
}

func (p *Problem) Error() string { return p.Detail }

// GetStatus tells the API framework the status.
func (p *Problem) GetStatus() int { return p.Status }

// ContentType tells the API framework the content type.
func (*Problem) ContentType(string) string { return "application/problem+json" }

// GetHeaders returns the headers that go with the status.
func (p *Problem) GetHeaders() http.Header {
	switch p.Status {
	case http.StatusUnauthorized:
		return http.Header{"Www-Authenticate": {"Bearer"}}
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		return http.Header{"Retry-After": {strconv.Itoa(max(int(math.Ceil(p.retryAfter.Seconds())), 1))}}
	}
	return nil
}

// Write sends the problem.
func (p *Problem) Write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", p.ContentType(""))
	WriteRefusal(w, p, p)
}

// WriteRefusal sends a problem's status and headers, with a body in the form that the client expects.
func WriteRefusal[T any](w http.ResponseWriter, p *Problem, body T) {
	maps.Copy(w.Header(), p.GetHeaders())
	WriteJSON(w, p.Status, body)
}

// WriteJSON sends a JSON response.
func WriteJSON[T any](w http.ResponseWriter, status int, body T) {
	if w.Header().Get("Content-Type") == "" {
		w.Header().Set("Content-Type", "application/json")
	}
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // The client may have gone.
}

// WriteProblem responds with an error.
func WriteProblem(w http.ResponseWriter, logger *slog.Logger, err error) {
	ProblemFor(logger, err).Write(w)
}

// WithProblems makes a mux answer an unknown path or method with a problem document too.
func WithProblems(mux *http.ServeMux) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if _, pattern := mux.Handler(r); pattern == "" {
			w = unrouted{w}
		}
		mux.ServeHTTP(w, r)
	})
}

// unrouted replaces the mux's own plain-text errors.
type unrouted struct{ http.ResponseWriter }

func (u unrouted) WriteHeader(status int) {
	detail := "there is no such path; /api/v1/openapi.json lists the paths"
	if status == http.StatusMethodNotAllowed {
		detail = "this path takes only " + u.Header().Get("Allow")
	}
	NewProblem(status, detail).Write(u.ResponseWriter)
}

func (unrouted) Write(data []byte) (int, error) { return len(data), nil }
