package callbacks

import (
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/commands"
)

var replies = map[string]string{
	"ACK 4821": "4821", " ack4821.\n": "4821", "4821": "4821", "Acknowledge: 4821!": "4821", "ack\u00a04821": "4821", "Ack": commands.ReplyOnly, "ack ALL": commands.ReplyAll,
	"": commands.ReplyNone, "all": commands.ReplyNone, "I'm driving, back at 1800": commands.ReplyNone, "don't ack 4821": commands.ReplyNone, "ack 48": commands.ReplyNone,
}

func TestOnlyAReplyThatIsWhollyAnAnswerAcknowledges(t *testing.T) {
	for text, want := range replies {
		if got := codeIn(text); got != want {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

func FuzzReplyNamesOnlyWhatItSays(f *testing.F) {
	for text := range replies {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		code, said := codeIn(text), strings.ToLower(text)
		if code != commands.ReplyNone && (!strings.Contains(said, code) || len(code) < 4 && !strings.Contains(said, "ack")) {
			t.Errorf("%q gave %q", text, code)
		}
	})
}
