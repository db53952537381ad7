package configfile_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"

	goyaml "go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/config/configfile"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

func noEnvironment(string) (string, error) { return "", nil }

func read(text string) (*configfile.Loaded, error) {
	return configfile.Read([]string{"-"}, strings.NewReader(text), noEnvironment)
}

func asJSON(t *testing.T, text string) string {
	t.Helper()
	loaded, err := read(text)
	testkit.Check(t, err)
	return string(testkit.Must(json.Marshal(loaded.Document)))
}

func TestScalarsStayAsWritten(t *testing.T) {
	for _, text := range []string{"+14155550123", "09:00", "no", "007", "2027-03-26", "1e3", "0x1F", "1_000", "1.10", "True", ".inf", "-1001", "0o7", "team:soc/*", "http://a:80/b#c"} {
		testkit.Equal(t, text, asJSON(t, "teams:\n- slug: "+text+"\n  members: ["+text+"]\n  metadata: {"+text+": x}\n---\nusers: [{username: "+text+", custom_roles: ["+text+"]}]"),
			`{"users":[{"username":"`+text+`","custom_roles":["`+text+`"]}],"teams":[{"slug":"`+text+`","metadata":{"`+text+`":"x"},"members":["`+text+`"]}]}`)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const text, want = "users:\n  - username: ana\n    name: Ana Núñez\n", `{"users":[{"username":"ana","name":"Ana Núñez"}]}`
	windows := testkit.Must(charmap.Windows1252.NewEncoder().String(text))
	for name, saved := range map[string]string{
		"BOM": "\ufeff" + text, "CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "CR": strings.ReplaceAll(text, "\n", "\r"), "Windows-1252": windows,
		"UTF-16":  testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)),
		"markers": "%YAML 1.2\n---\n# nothing\n--- # people\n" + text + "\t\n...\n", "JSON": "{\n\t\"users\": [\n\t\t{\"username\":\"ana\",\t\"name\": \"Ana N\\u00fañez\"}]}",
		"anchors": "x-a: &a {name: Ana Núñez, username: x}\nx-b: &b {name: Other}\nusers:\n- <<: [*a, *b]\n  username: ana",
	} {
		testkit.Equal(t, name, asJSON(t, saved), want)
	}
	testkit.Contains(t, testkit.Must(read(windows)).Warnings[0], "stdin:3: ", "Windows-1252")
}

func TestFaultsNameTheirLineAndNeverQuoteIt(t *testing.T) {
	bomb := "x-0: &a0 [hush, hush]\n"
	for i := range 40 {
		bomb += fmt.Sprintf("x-%d: &a%d [*a%d, *a%d]\n", i+1, i+1, i, i)
	}
	var keys strings.Builder
	for i := range 5001 {
		fmt.Fprintf(&keys, "x-%d: 1\n", i)
	}
	for text, want := range map[string]string{
		"users:\n\t- username: hush":                                         "stdin:2: is indented with a tab",
		"users:\n- username: a\n\u00a0\u00a0name: hush":                      "stdin:3: is indented with no-break spaces",
		"users:\n- username: a\n  username: hush":                            `stdin:3: "username" is given twice, here and on line 2`,
		"users:\n- username: a\n  name: hush: x":                             `stdin:3: has a ": "`,
		"users:\n- username: a\n name: hush":                                 "stdin:3: does not fit",
		"users:\n- username: \"hush\n":                                       "stdin:2: has a quote that is never closed",
		"users:\n- username: \"\\hush\"":                                     "stdin:2: has a \\",
		"users:\n- username: *hush":                                          "stdin:2: has an alias",
		"users: &a\n- *a":                                                    "stdin:2: has an alias",
		"users:\n- username: !hush x":                                        "stdin:2: has a value that starts with !",
		"users:\n- username: @hush":                                          "stdin:2: has a value that starts with @",
		"users:\n- contacts: [{address: ${hush}}]":                           "stdin:2: inside { } or [ ], a variable needs quotes",
		"users:\n- {username: a, https://hush/1}":                            "stdin:2: a key is not a field of users",
		"users:\n- hush":                                                     `stdin:2: users: must be a map with keys such as "username: "`,
		"teams:\n- slug: a\n  parent: #hush\n  name: x":                      "stdin:3: parent: is empty, since # starts a comment",
		"sources:\n- targets:\n  - #hush\n  - x":                             "stdin:3: targets: is empty, since # starts a comment",
		"teams:\n- slug: a\n  members:\n- slug: b":                           "stdin:3: members: is empty, which could mean two things",
		"teams:\n- members: hush":                                            "stdin:2: members: must be a list",
		"sources:\n- quota: hush":                                            "stdin:2: quota: must be a whole number",
		"status_pages:\n- public: hush":                                      "stdin:2: public: must be true or false",
		"account: {}\n---\naccount: {}":                                      "stdin:3: account is given twice, here and at stdin:1",
		"teams:\n- name: |\n    a\n\n    b\n\n# c\n  nme: x\n---\nusers: []": `stdin:8: "nme" is not a field of teams; did you mean name?`,
		"teams:\n- name: \"a\n    b\"\n  description: c\n    d\n\n  nme: x":  `stdin:7: "nme"`,
		"users:\n" + strings.Repeat("-\n", 9000):                             "stdin:2002: is past the limit of 2000 empty values",
		"x-a: {" + strings.Repeat("a,", 9000) + "}":                          "stdin:1: is past the limit of 2000 empty values",
		"users: [" + strings.Repeat("a,", 1<<20):                             "stdin:1: is past the limit of 300000 commas",
		"```yaml\nusers: []\n```":                                            "stdin:1: is a Markdown code fence",
		"\n\nteems: []":                                                      `stdin:3: "teems" is not a section; did you mean teams?`,
		"- hush":                                                             "stdin:1: a document is a map of sections",
		"PK\x03\x04":                                                         "stdin:1: has the control character U+0003",
		"a: é\nb: \xe9":                                                      "stdin:2: is not UTF-8, though",
		"# nothing":                                                          "stdin has no section",
		bomb:                                                                 "passes the limit of 16 MiB",
		keys.String():                                                        "stdin:5001: is past the limit of 5000 keys",
		strings.Repeat("[", 1<<21):                                           "stdin:1: is nested deeper than the limit of 64",
		strings.Repeat("- ", 1<<20):                                          "stdin:1: is nested deeper",
		"users: " + strings.Repeat("[a, ", 99):                               "stdin:1: is nested deeper",
		strings.Repeat("#", 4<<20+1):                                         "larger than the limit of 4 MiB",
	} {
		_, err := read(text)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush") || strings.Contains(err.Error(), "\n") {
			t.Errorf("%.70q: got %.300v, want %s", text, err, want)
		}
	}
}

func TestFolderIsOneDocumentAndServerFaultsFindTheirLines(t *testing.T) {
	t.Chdir(t.TempDir())
	testkit.Check(t, os.CopyFS("conf", fstest.MapFS{
		"a.yaml":        {Data: []byte("teams:\n- slug: aa\n  members: 5\n---\nteams:\n- slug: bb\n  nme: B")},
		"more/b.YML":    {Data: []byte("teams:\n- slug: cc\n  members:\n  - ana\n  - user: bne\n  contacts:\n  - address: ${HOOK}\n    name: ${HOOK}")},
		".git/c.yaml":   {Data: []byte("[")},
		"notes.txt":     {Data: []byte("[")},
		"x.schema.json": {Data: []byte("[")},
	}))
	loaded, err := configfile.Read([]string{"conf", "./conf/a.yaml"}, nil, func(name string) (string, error) { return "value of " + name, nil })
	if err == nil || len(loaded.Document.Teams) != 3 {
		t.Fatalf("got %v with %+v", err, loaded)
	}
	contact := loaded.Document.Teams[2].Contacts[0]
	testkit.Equal(t, "what is filled in", []string{contact.Address, contact.Name.Text}, []string{"value of HOOK", "${HOOK}"})
	located := loaded.Locate(&httpapi.Problem{Errors: []httpapi.Fault{
		{Field: "teams[2].members[1]", Message: "unknown"}, {Field: "teams[2].contacts[0].channel", Message: "missing"}, {Field: "teams[0].members", Message: "follows"},
	}})
	testkit.Equal(t, "faults", strings.Split(filepath.ToSlash(located.Error()), "\n"), []string{
		"conf/a.yaml:3: members: must be a list, and is a single value; put its entries in [ ], or each on a line that starts with -",
		`conf/a.yaml:7: "nme" is not a field of teams; did you mean name?`, "conf/more/b.YML:5: members: unknown", "conf/more/b.YML:7: channel: missing",
	})
}

func TestWrittenTextIsReadBackByBothParsers(t *testing.T) {
	pieces := rapid.SampledFrom([]string{
		"a", "no", "null", "1", "5m", " ", "\n", "\t", ":", ": ", "#", "-", "---", "'", `"`, `\`, "*", "&", ",", "[", "{", "}", "|", "<<", "${A}", "é", "\u00a0", "\u2028", "🔥", "=", "(", "/",
	})
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOfN(pieces, 1, 5).Draw(t, "pieces"), "")
		doc := config.Document{Teams: []config.Team{{
			Named: config.Named{Slug: text}, Members: []config.Member{{User: text}, {User: text}},
			TeamFields: commands.TeamFields{Description: commands.Given(text), Metadata: map[string]string{text: text}},
		}}}
		var written bytes.Buffer
		if err := configfile.Write(&written, doc); err != nil {
			t.Fatal(err)
		}
		if loaded, err := read(written.String()); err != nil || !reflect.DeepEqual(loaded.Document, doc) {
			t.Fatalf("%s was read as %+v: %v", &written, loaded, err)
		}
		var other map[string][]map[string]any
		want := map[string]any{"slug": text, "description": text, "members": []any{text, text}, "metadata": map[string]any{text: text}}
		if err := goyaml.Unmarshal(written.Bytes(), &other); err != nil || !reflect.DeepEqual(other["teams"][0], want) {
			t.Fatalf("%s was read by another parser as %v: %v", &written, other, err)
		}
	})
}

func FuzzRead(f *testing.F) {
	f.Add(string(testkit.Must(os.ReadFile("../testdata/rich.yaml"))))
	f.Add("x-a: &a {name: !!str b}\nusers:\n- <<: *a\n  ? username\n  : >\n    c\n---\nteams: [{members: [a, {user: b}]}]")
	f.Fuzz(func(t *testing.T, text string) {
		loaded, err := read(text)
		if err != nil {
			return
		}
		var written strings.Builder
		testkit.Check(t, configfile.Write(&written, loaded.Document))
		testkit.Equal(t, "written and read again", asJSON(t, written.String()), string(testkit.Must(json.Marshal(loaded.Document))))
	})
}
