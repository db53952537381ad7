package smsgateway

import (
	"encoding/base64"
	"encoding/json"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/fieldpath"
)

// fields are the names that a template may use.
var fields = []string{"to", "to_digits", "text", "from", "token", "token_base64", "id", "encoding", "coding"}

// gsmAlphabet has the characters of GSM 03.38 that are not printable ASCII. Of printable ASCII, it lacks only the backtick.
const gsmAlphabet = "\n\r£¥èéùìòÇØøÅåΔΦΓΛΩΠΨΣΘΞÆæßÉ¤¡ÄÖÑÜ§¿äöñüà€"

// values are what one request is filled in with.
type values struct {
	id                    events.DeliveryID
	to, from, text, token string
}

func (v values) document() *fieldpath.Document {
	encoding, coding := "text", "0"
	if strings.ContainsFunc(v.text, needsUnicode) {
		encoding, coding = "unicode", "2"
	}
	data, _ := json.Marshal(map[string]string{ // Text always marshals.
		"to": v.to, "to_digits": strings.TrimPrefix(v.to, "+"), "text": v.text, "from": v.from, "id": string(v.id),
		"token": v.token, "token_base64": base64.StdEncoding.EncodeToString([]byte(v.token)),
		"encoding": encoding, "coding": coding,
	})
	return fieldpath.NewDocument(data)
}

func needsUnicode(r rune) bool {
	return r == '`' || (r < ' ' || r > '~') && !strings.ContainsRune(gsmAlphabet, r)
}
