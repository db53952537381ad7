package testkit

import (
	"context"
	"net/http"
	"net/http/httptest"
)

// Browser keeps cookies between calls of what stands behind the pages.
type Browser struct {
	Address string
	Cookies map[string]*http.Cookie
}

// NewBrowser returns one with no cookies.
func NewBrowser() *Browser {
	return &Browser{Address: "192.0.2.1:50000", Cookies: map[string]*http.Cookie{}}
}

// Request returns a request with the browser's cookies. It is never sent anywhere.
func (b *Browser) Request(target string) *http.Request {
	r := httptest.NewRequestWithContext(context.Background(), http.MethodGet, target, nil)
	r.RemoteAddr = b.Address
	r.Header.Set("User-Agent", "Mozilla/5.0 (Android 15; Mobile; rv:140.0) Gecko/140.0 Firefox/140.0")
	for _, cookie := range b.Cookies {
		r.AddCookie(cookie)
	}
	return r
}

// Visit hands a request to a handler, and keeps the cookies that it sets.
func (b *Browser) Visit(target string, handle func(http.ResponseWriter, *http.Request) error) (http.Header, error) {
	recorder := httptest.NewRecorder()
	err := handle(recorder, b.Request(target))
	for _, cookie := range (&http.Response{Header: recorder.Header()}).Cookies() {
		b.Cookies[cookie.Name] = cookie
		if cookie.MaxAge < 0 {
			delete(b.Cookies, cookie.Name)
		}
	}
	return recorder.Header(), err
}
