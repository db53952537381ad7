package httpapi

import (
	"net/http"
	"strings"
)

// The formats of a response.
const (
	JSON = "json"
	CSV  = "csv"
	HTML = "html"
)

// Format returns the format that a request asks for in its "format" parameter, or else in Accept. It returns "" if there is none.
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

// WriteCSV responds with a CSV file to download.
func WriteCSV(w http.ResponseWriter, name string, data []byte) {
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", `attachment; filename="muster-`+name+`.csv"`)
	_, _ = w.Write(data) // The client may have gone.
}

// JSONLines is the content type of a response that is streamed line by line.
const JSONLines = "application/x-ndjson"
