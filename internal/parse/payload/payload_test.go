package payload_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

const clean = `{"summary":"Café €"}`

func zipped(data []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	testkit.Must(w.Write(data))
	return testkit.Must(&out, w.Close()).Bytes()
}

func TestBodiesAsTheyAreReallySavedGiveTheSameText(t *testing.T) {
	in := func(e encoding.Encoding) []byte { return testkit.Must(e.NewEncoder().Bytes([]byte(clean))) }
	for name, body := range map[string][]byte{
		"UTF-8, although another character set is declared": []byte(clean),
		"the declared character set":                        in(charmap.Windows1252),
		"UTF-8 with a BOM":                                  in(unicode.UTF8BOM),
		"UTF-16LE":                                          in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":                                          in(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16LE without a BOM":                            in(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-32LE":                                          in(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"gzip around a BOM":                                 zipped(in(unicode.UTF8BOM)),
		"Ctrl-Z at the end":                                 []byte(clean + "\x1a"),
	} {
		testkit.Equal(t, name, string(testkit.Must(payload.Decode(body, "application/json; charset=windows-1252"))), clean)
	}
}

func TestLimits(t *testing.T) {
	nested := func(depth int) []byte {
		return []byte(strings.Repeat("[", depth) + `"[[\"[["` + strings.Repeat("]", depth))
	}
	testkit.Must(payload.Decode(nested(64), ""))
	testkit.Must(payload.Decode(zipped(bytes.Repeat([]byte(" "), payload.MaxBytes)), ""))
	_, err := payload.Decode(nested(65), "")
	testkit.Contains(t, fmt.Sprint(err), "64 levels")
	list := func(size int, member string) string { return "[" + strings.Repeat(member+",", size-1) + member + "]" }
	testkit.Must(payload.Decode([]byte(list(7, list(200_000, `","`))), ""))
	for _, body := range []string{list(200_001, "0"), list(8, list(200_000, "0")), list(4, list(200_000, "[0]"))} {
		_, err = payload.Decode([]byte(body), "")
		testkit.Contains(t, fmt.Sprint(err), "1500000 values")
	}
	_, err = payload.Decode(zipped(bytes.Repeat([]byte(" "), payload.MaxBytes+1)), "")
	testkit.Equal(t, "refusal of a large body", commands.Refusal(err).Kind, commands.TooLarge)
}

func TestCheckSaysWhereABodyGoesWrong(t *testing.T) {
	for body, want := range map[string]string{
		"{\n  \"é\": 1,\n}":   "not valid JSON at line 3, column 1",
		"{\"a\":\"caf\xe9\"}": "not UTF-8 at line 1, column 10",
		" ":                   "empty",
	} {
		testkit.Contains(t, fmt.Sprint(payload.Check([]byte(body))), want)
	}
}
