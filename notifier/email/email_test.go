package email_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/email"
	"github.com/muster-oncall/muster/routing"
)

func send(ctx context.Context, server, to string, content events.Content) routing.Result {
	return email.New(testkit.Must(email.ParseServer(server))).Send(ctx, notifier.Message{
		ID: "D1", Type: events.MessagePage, Via: []string{"team:soc"}, Address: to,
		Alerts: []notifier.Alert{{ID: "A1", Content: content, Severity: events.SeverityCritical, AckURL: "https://muster.example.org/ack/x"}},
	})
}

func TestMailHasTextAndHTMLPartsAndAlertTextStaysText(t *testing.T) {
	address, arrived := testkit.SMTP(t)
	result := send(t.Context(), "smtp://pager:"+testkit.SMTPPassword+"@"+address+"?from=pager@example.org", "ana@example.org", events.Content{
		Summary: "Café <b>down</b>\r\nBcc: spy@example.org =?utf-8?q?x?=", OriginURL: "javascript:alert(1)", Labels: map[string]string{"host": "<db-1>"},
	})
	testkit.Equal(t, "result", result, routing.Result{})
	got := testkit.Receive(t, arrived, "the mail")
	testkit.Equal(t, "envelope", []string{got.Username, got.From, got.To}, []string{"pager", "pager@example.org", "ana@example.org"})

	letter := testkit.Must(mail.ReadMessage(bytes.NewReader(got.Data)))
	subject := testkit.Must(new(mime.WordDecoder).DecodeHeader(letter.Header.Get("Subject")))
	testkit.Equal(t, "headers", []string{subject, letter.Header.Get("Bcc"), letter.Header.Get("Message-Id")},
		[]string{"[CRITICAL] Café <b>down</b> Bcc: spy@example.org = ?utf-8?q?x?= (<db-1>)", "", "<D1@example.org>"})

	kind, params, err := mime.ParseMediaType(letter.Header.Get("Content-Type"))
	testkit.Check(t, err)
	testkit.Equal(t, "content type", kind, "multipart/alternative")
	parts := multipart.NewReader(letter.Body, params["boundary"])
	text := string(testkit.Must(io.ReadAll(testkit.Must(parts.NextPart()))))
	html := string(testkit.Must(io.ReadAll(testkit.Must(parts.NextPart()))))
	testkit.Contains(t, text, "Café <b>down</b>", "host: <db-1>", "Acknowledge: https://muster.example.org/ack/x", "You got this because it was sent to team soc.")
	testkit.Contains(t, html, "Café &lt;b&gt;down&lt;/b&gt;", "&lt;db-1&gt;", `href="https://muster.example.org/ack/x"`)
	testkit.Lacks(t, html, "javascript", "<b>")
}

func TestFailuresAreSortedAndNameNoAddress(t *testing.T) {
	const noSTARTTLS = "the mail server offers no STARTTLS, which tls=required asks for"
	address, _ := testkit.SMTP(t)
	lost := notifier.Transient("the connection failed")
	lost.Unconfirmed = true
	for name, c := range map[string]struct {
		server, to string
		want       routing.Result
	}{
		"mailbox busy":    {"smtp://" + address, "450@example.org", notifier.Transient("the mail server returned SMTP 450")},
		"no such mailbox": {"smtp://" + address, "550@example.org", notifier.Final("the mail server returned SMTP 550")},
		"answer lost":     {"smtp://" + address, "lost@example.org", lost},
		"server down":     {"smtp://" + testkit.FreeAddress(t), "ana@example.org", notifier.Transient("the connection was refused")},
		"wrong password":  {"smtp://pager:wrong@" + address, "ana@example.org", notifier.Transient("the mail server refused the connection or the login (SMTP 454)")},
		"no TLS there":    {"smtps://" + address, "ana@example.org", notifier.Transient("the other side does not speak TLS on that port")},
		"TLS is required": {"smtp://" + address + "?tls=required", "ana@example.org", notifier.Transient(noSTARTTLS)},
	} {
		testkit.Equal(t, name, send(t.Context(), c.server, c.to, events.Content{Summary: "Disk full"}), c.want)
	}
}

func TestSilentServerIsLeftWhenTheAttemptEnds(t *testing.T) {
	listener := testkit.Listen(t)
	ctx, cancel := context.WithCancel(t.Context())
	results := make(chan routing.Result)
	go func() { results <- send(ctx, "smtp://"+listener.Addr().String(), "ana@example.org", events.Content{}) }()
	accepted := make(chan net.Conn, 1)
	go func() {
		conn, _ := listener.Accept() // It fails only once the test has.
		accepted <- conn
	}()
	defer testkit.Receive(t, accepted, "the connection").Close()
	cancel()
	testkit.Equal(t, "failure", testkit.Receive(t, results, "the attempt's end").Failure, events.ReasonUnavailable)
}

func TestBadServerURLIsRefusedWithoutItsPassword(t *testing.T) {
	for _, bad := range []string{"mail.example.org", "http://u:hunter2@h", "smtp://u:hunter2%@h", "smtp://u:hunter2@h:0", "smtp://u:hunter2@h?form=x", "smtp://h?from=x", "smtp://h?tls=x"} {
		_, err := email.ParseServer(bad)
		if err == nil {
			t.Fatalf("%s was accepted", bad)
		}
		testkit.Lacks(t, err.Error(), "hunter2")
	}
}

func TestBundleListsEveryAlertWithItsOwnLink(t *testing.T) {
	address, arrived := testkit.SMTP(t)
	message := notifier.Message{ID: "D1", Type: events.MessagePage, Via: []string{"team:soc"}, Address: "ana@example.org"}
	for i := range 1000 {
		message.Alerts = append(message.Alerts, notifier.Alert{
			Content: events.Content{Summary: fmt.Sprintf("Disk %d.", i)}, Severity: events.SeverityError, AckURL: fmt.Sprintf("https://m/%d.", i),
		})
	}
	testkit.Equal(t, "result", email.New(testkit.Must(email.ParseServer("smtp://"+address))).Send(t.Context(), message), routing.Result{})
	data := string(testkit.Receive(t, arrived, "the mail").Data)
	testkit.Contains(t, data, "Subject: [ERROR] 1000 alerts")
	for i := range 1000 {
		testkit.Contains(t, data, fmt.Sprintf("error: Disk %d.\r\nAcknowledge: https://m/%[1]d.", i))
	}
}

func TestMailAboutAShiftLinksToTheHandOverReport(t *testing.T) {
	const report = "https://muster.example.org/schedules/primary/hand-over"
	address, arrived := testkit.SMTP(t)
	channel := email.New(testkit.Must(email.ParseServer("smtp://pager:" + testkit.SMTPPassword + "@" + address)))
	testkit.Equal(t, "result", channel.Send(t.Context(), notifier.Message{
		ID: "D1", Type: events.MessageShiftStarted, Address: "ana@example.org",
		Announcements: []notifier.Announcement{{Kind: events.KindSchedule, Title: "You are on call for primary", URL: report}},
	}), routing.Result{})
	body := testkit.Must(mail.ReadMessage(bytes.NewReader(testkit.Receive(t, arrived, "the mail").Data))).Body
	testkit.Contains(t, string(testkit.Must(io.ReadAll(quotedprintable.NewReader(body)))), "Hand-over report: "+report, `<a href="`+report+`">Hand-over report</a>`)
}
