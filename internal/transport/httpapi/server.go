package httpapi

import (
	"errors"
	"log/slog"
	"net/http"
	"runtime/debug"
	"time"
)

// NewServer returns a server that times slow clients out, and answers a panic with a problem document.
func NewServer(handler http.Handler, logger *slog.Logger) *http.Server {
	return &http.Server{
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: time.Minute, WriteTimeout: 2 * time.Minute, IdleTimeout: 2 * time.Minute,
		ErrorLog: slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			defer func() {
				cause := recover()
				if err, _ := cause.(error); errors.Is(err, http.ErrAbortHandler) {
					panic(cause)
				} else if cause != nil {
					logger.Error("a request panicked", "panic", cause, "stack", string(debug.Stack()))
					NewProblem(http.StatusInternalServerError, "an error inside Muster; the server's log has the details").Write(w)
				}
			}()
			handler.ServeHTTP(w, r)
		}),
	}
}
