package signin

import (
	"net/url"
	"strings"
	"unicode"
)

// maxPathLength lets a path fit in a cookie during single sign-on.
const maxPathLength = 2000

// LocalPath returns next if a browser that is sent there stays on this server, and "/" otherwise.
func LocalPath(next string) string {
	// Browsers drop tabs and line breaks, and read a backslash as a slash.
	if len(next) > maxPathLength || !strings.HasPrefix(next, "/") || strings.HasPrefix(next, "//") || strings.ContainsFunc(next, unicode.IsControl) {
		return "/"
	}
	// http.Redirect cleans all that comes before the query, which can bring a backslash to the front.
	beforeQuery, _, _ := strings.Cut(next, "?")
	if _, err := url.Parse(next); err != nil || strings.Contains(beforeQuery, `\`) {
		return "/"
	}
	return next
}
