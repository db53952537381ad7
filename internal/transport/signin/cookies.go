package signin

import (
	"net/http"
	"strings"
	"time"
)

const (
	sessionCookie = "muster_session"
	flowCookie    = "muster_sso"
)

// cookie returns a cookie with no value. Over HTTPS, the __Host- prefix stops a sibling host from setting a cookie of the same name.
func (s *Service) cookie(name string) *http.Cookie {
	secure := strings.HasPrefix(strings.ToLower(s.options.Links.Public("")), "https:")
	if secure {
		name = "__Host-" + name
	}
	// Lax, so that a link in a page or an email opens signed in.
	return &http.Cookie{Name: name, Path: "/", HttpOnly: true, Secure: secure, SameSite: http.SameSiteLaxMode}
}

func (s *Service) readCookie(r *http.Request, name string) string {
	if cookie, err := r.Cookie(s.cookie(name).Name); err == nil {
		return cookie.Value
	}
	return ""
}

func (s *Service) setCookie(w http.ResponseWriter, name, value string, lifetime time.Duration) {
	cookie := s.cookie(name)
	cookie.Value = value
	cookie.MaxAge = int(lifetime.Seconds())
	http.SetCookie(w, cookie)
	w.Header().Set("Cache-Control", "no-store")
}

func (s *Service) clearCookie(w http.ResponseWriter, name string) {
	s.setCookie(w, name, "", -time.Second)
}
