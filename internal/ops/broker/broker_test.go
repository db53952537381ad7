package broker_test

import (
	"bufio"
	"context"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

// connectTo connects to a server that claims the version, and ends the attempt once it is asked about JetStream.
func connectTo(t *testing.T, version string) error {
	t.Helper()
	listener := testkit.Listen(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		fmt.Fprintf(conn, "INFO {\"version\":%q,\"max_payload\":1024,\"headers\":true}\r\n", version)
		for lines := bufio.NewScanner(conn); lines.Scan(); {
			if lines.Text() == "PING" {
				fmt.Fprint(conn, "PONG\r\n")
			} else if strings.Contains(lines.Text(), "$JS.API.INFO") {
				cancel()
			}
		}
	}()
	_, err := broker.Connect(ctx, broker.External{URLs: listener.Addr().String()}, slog.New(slog.DiscardHandler))
	return err
}

func TestServerThatIsTooOldIsRefused(t *testing.T) {
	for _, version := range []string{"1.4.1", "2.9.25", "2.10.3", "2.10.19"} {
		testkit.Contains(t, fmt.Sprint(connectTo(t, version)), "is version "+version, "needs 2.10.20 or later")
	}
	for _, version := range []string{"2.10.20", "2.11.0-RC.1", "3.0.0", "custom"} {
		testkit.Contains(t, fmt.Sprint(connectTo(t, version)), "JetStream")
	}
}
