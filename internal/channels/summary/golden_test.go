package summary_test

import (
	"encoding/json"
	"encoding/xml"
	"flag"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/slack"
	"github.com/muster-oncall/muster/notifier/twilio"
)

var update = flag.Bool("update", false, "rewrite the golden messages")

// scrapeLabels are what the Prometheus Operator adds to the series of each job.
var scrapeLabels = strings.NewReplacer(
	"@ksm", "job=kube-state-metrics instance=10.42.3.17:8080 endpoint=http service=prom-kube-state-metrics namespace=monitoring "+
		"pod=prom-kube-state-metrics-6d7c9b8f4-lm2nq container=kube-state-metrics",
	"@node", "job=node-exporter instance=10.0.1.23:9100 endpoint=http-metrics service=prom-node-exporter namespace=monitoring "+
		"pod=prom-node-exporter-w8x5v container=node-exporter",
	"@kubelet", "job=kubelet instance=10.0.1.23:10250 endpoint=https-metrics metrics_path=/metrics service=prom-kubelet namespace=kube-system node=worker-3",
)

func alertFrom(line string) notifier.Alert {
	text, written, _ := strings.Cut(line, " | ")
	labels := map[string]string{"cluster": "prod-eu", "prometheus": "monitoring/k8s", "severity": "critical"}
	for pair := range strings.FieldsSeq(scrapeLabels.Replace(written)) {
		name, value, _ := strings.Cut(pair, "=")
		labels[name] = value
	}
	return notifier.Alert{
		Severity: events.SeverityCritical, State: events.StateTriggered, URL: "https://muster.example.org/alerts/A", AckURL: "https://muster.example.org/ack/T",
		Content: events.Content{
			Summary: text, Labels: labels, OriginURL: "https://prometheus.example.org/graph?g0.expr=up",
			Annotations: map[string]string{"runbook_url": "https://wiki.example.org/" + labels["alertname"]},
		},
	}
}

// asSent returns what each provider is asked to send.
func asSent(t *testing.T, alerts ...notifier.Alert) string {
	t.Helper()
	providers := testkit.NewProviders(t)
	send := func(channel notifier.Channel, address, base string) testkit.ProviderRequest {
		message := notifier.Message{
			ID: "M", Type: events.MessagePage, Via: []string{"schedule:primary"}, Alerts: alerts, Address: address,
			URL: "https://muster.example.org/bundles/B", AckURL: "https://muster.example.org/ack-all/T",
			Connector: notifier.Connector{BaseURL: providers.URL + base, Token: testkit.ProviderToken, AccountSID: testkit.TwilioSID, From: testkit.TwilioNumber},
		}
		testkit.Equal(t, "the failure", channel.Send(t.Context(), message).Detail, "")
		return <-providers.Arrived
	}
	transport := &http.Transport{DisableKeepAlives: true}
	var call struct{ Gather struct{ Say string } }
	testkit.Check(t, xml.Unmarshal([]byte(send(twilio.Voice{Transport: transport}, "+14155550123", "/twilio").Form.Get("Twiml")), &call))
	var posted struct {
		Blocks []struct{ Text struct{ Text string } }
	}
	testkit.Check(t, json.Unmarshal([]byte(send(slack.Channel{Transport: transport}, "U1", "/slack").Body), &posted))
	var blocks []string
	for _, block := range posted.Blocks {
		blocks = append(blocks, block.Text.Text)
	}
	indented := strings.NewReplacer("\n", "\n       ").Replace
	sms := send(twilio.SMS{Transport: transport}, "+14155550123", "/twilio").Form.Get("Body")
	return fmt.Sprintf("SMS:   %s\nSlack: %s\nCall:  %s\n\n", indented(sms), indented(strings.Join(blocks, "\n")), call.Gather.Say)
}

func TestCommonAlertsReadAsTheirGoldenMessages(t *testing.T) {
	var got strings.Builder
	var alerts []notifier.Alert
	for line := range strings.Lines(string(testkit.Must(os.ReadFile("testdata/alerts.txt")))) {
		if !strings.HasPrefix(line, "#") {
			alerts = append(alerts, alertFrom(line))
			fmt.Fprintf(&got, "== %s\n%s", alerts[len(alerts)-1].Labels["alertname"], asSent(t, alerts[len(alerts)-1]))
		}
	}
	var storm []notifier.Alert
	for i := range 15 {
		storm = append(storm, alertFrom(fmt.Sprintf(
			"A pod keeps crashing. | alertname=KubePodCrashLooping @ksm namespace=shop pod=checkout-%d container=app reason=CrashLoopBackOff uid=%[1]d", i)))
	}
	got.WriteString("== A storm of one kind\n" + asSent(t, storm...))
	got.WriteString("== The storm, and its cause last\n" + asSent(t, append(storm, alerts[14])...))
	if *update {
		testkit.Check(t, os.WriteFile("testdata/messages.golden", []byte(got.String()), 0o600))
	}
	testkit.Equal(t, "the messages", got.String(), string(testkit.Must(os.ReadFile("testdata/messages.golden"))))
}
