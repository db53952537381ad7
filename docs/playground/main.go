// Playground stands in for the outside world in the tutorial.
// It prints the webhooks that Muster sends, and serves one metric for Prometheus to alert on.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"time"
)

// notification is the part of Muster's webhook body that is printed.
type notification struct {
	Type      string `json:"type"`
	Recipient struct {
		Username string `json:"username"`
	} `json:"recipient"`
	Alerts []struct {
		Summary string `json:"summary"`
		AckURL  string `json:"ack_url"`
	} `json:"alerts"`
	Announcements []struct {
		Title string `json:"title"`
	} `json:"announcements"`
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: playground ADDRESS, such as 127.0.0.1:9000")
	}
	http.HandleFunc("POST /phone", printNotification)
	http.HandleFunc("GET /metrics", serveMetric)
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("Waiting for notifications.")
	server := http.Server{ReadHeaderTimeout: 10 * time.Second}
	log.Fatal(server.Serve(listener))
}

func printNotification(w http.ResponseWriter, r *http.Request) {
	var n notification
	if err := json.NewDecoder(r.Body).Decode(&n); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	for _, announcement := range n.Announcements {
		fmt.Printf("To %s (%s): %s\n", n.Recipient.Username, n.Type, announcement.Title)
	}
	for _, alert := range n.Alerts {
		fmt.Printf("To %s (%s): %s\n", n.Recipient.Username, n.Type, alert.Summary)
		if n.Type == "page" {
			fmt.Println("  Acknowledge:", alert.AckURL)
		}
	}
}

// serveMetric reports a full disk while the current folder has a file named disk-full.
func serveMetric(w http.ResponseWriter, _ *http.Request) {
	full := 0
	if _, err := os.Stat("disk-full"); err == nil {
		full = 1
	}
	w.Header().Set("Content-Type", "text/plain; version=0.0.4")
	fmt.Fprintln(w, "disk_full", full)
}
