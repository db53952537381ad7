package httpapi

import (
	"net/http"
	"strings"
)

// The forms that an answer can take.
const (
	JSON = "json"
	CSV  = "csv"
	HTML = "html"
)

// Format returns the form that a request asks for, by its parameter format or else by Accept, or nothing.
func Format(r *http.Request) string {
	if named := r.URL.Query().Get("format"); named != "" {
		return strings.ToLower(named)
	}
	for _, known := range [...][2]string{{"text/html", HTML}, {"text/csv", CSV}, {"application/json", JSON}} {
		if strings.Contains(r.Header.Get("Accept"), known[0]) {
			return known[1]
		}
	}
	return ""
}

// WriteCSV answers 200 with a file to save.
func WriteCSV(w http.ResponseWriter, name string, data []byte) {
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", `attachment; filename="muster-`+name+`.csv"`)
	_, _ = w.Write(data) // The client may have gone.
}

// JSONLines is the type of an answer that comes a line at a time.
const JSONLines = "application/x-ndjson"
