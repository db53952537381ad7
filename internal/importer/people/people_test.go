package people_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/muster-oncall/muster/internal/importer/people"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

// summary has a line for each user and team.
func summary(in *people.Import) string {
	var lines []string
	for _, u := range in.Config.Users {
		fields := []string{u.Username, u.Name.Text, u.Email.Text, string(u.Role), u.TimeZone.Text}
		for _, c := range u.Contacts {
			fields = append(fields, string(c.Channel)+" "+c.Address)
		}
		lines = append(lines, strings.Join(slices.DeleteFunc(fields, func(f string) bool { return f == "" }), "/"))
	}
	for _, team := range in.Config.Teams {
		line := fmt.Sprintf("#%s(%s)", team.Slug, team.Name.Text)
		for _, m := range team.Members {
			line += " " + m.User
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

func said(remarks []people.Remark) (text string) {
	for _, r := range remarks {
		text += fmt.Sprintf("%d: %s\n", r.Line, r.Text)
	}
	return text
}

const plain = `username,name,email,role,teams,phone,time zone
ana,Ana Núñez,ana@example.org,admin,"soc, Data Platform",+14155550123,Europe/Madrid
ben,Ben Lee,ben@example.org,,soc,,
`

func TestEveryWayOfSavingGivesTheSamePeople(t *testing.T) {
	t.Parallel()
	const want = "ana/Ana Núñez/ana@example.org/admin/Europe/Madrid/sms +14155550123\nben/Ben Lee/ben@example.org\n#soc() ana ben\n#data-platform(Data Platform) ana"
	for name, file := range map[string]string{
		"plain":           plain,
		"BOM and CRLF":    "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"CR":              strings.ReplaceAll(plain, "\n", "\r"),
		"UTF-16 and tabs": testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(plain, ",", "\t"))),
		"semicolons":      strings.ReplaceAll(plain, ",", ";"),
		"stated":          "sep=~\n" + strings.ReplaceAll(strings.Replace(plain, "soc, ", "soc|", 1), ",", "~"),
		"title and gaps":  "\"Staff\" list; by email, 2027\nUser\n\n,,,\n" + strings.ReplaceAll(plain, "\n", "\n,,,,,,\n\n") + "# end\n",
		"joined exports":  plain + plain,
		"padded":          strings.ReplaceAll(plain, ",", ", "),
		"synonyms, and a row for each team": "Team 1;E-Mail *;Surname;Given_Name;MOBILE;TZ;Base Role;Team 2\n" +
			"#SOC;ana@example.org;Nu\u0301ñez;Ana\u00a0;'+14155550123;Europe/Madrid;Admin\nsoc;ben@example.org;Lee;Ben\n;ANA@example.org;;;;;;Data  Platform",
	} {
		in := people.Read([]byte(file), people.Options{})
		testkit.Equal(t, name, strings.Replace(summary(in), "(SOC)", "()", 1)+said(in.Faults)+said(in.Warnings), want)
	}
}

func TestACodePageIsGuessedAloudOrNamed(t *testing.T) {
	t.Parallel()
	file := testkit.Must(charmap.Windows1250.NewEncoder().Bytes([]byte("login,name\nana,Ana\nlu,Łucja")))
	guessed := people.Read(file, people.Options{})
	testkit.Contains(t, summary(guessed)+said(guessed.Warnings), "£ucja", "3: the file is not UTF-8", "--encoding")
	named := people.Read(file, people.Options{Encoding: "windows-1250"})
	testkit.Equal(t, "named", summary(named)+said(named.Warnings), "ana/Ana\nlu/Łucja")
	testkit.Contains(t, said(people.Read(file, people.Options{Encoding: "utf-8"}).Faults), "3: a character cannot be read")
	testkit.Contains(t, said(people.Read([]byte("login,name\nana,Núñez\nzoe,Zo\xeb"), people.Options{}).Faults), "3: this is not UTF-8, though other parts")
	testkit.Contains(t, said(people.Read(file, people.Options{Encoding: "polish"}).Faults), `"polish" is not an encoding`)
}

func TestAllFaultsAreFoundInOneRun(t *testing.T) {
	t.Parallel()
	in := people.Read([]byte(`email,name,phone,teams,Desk
a@example.org,"Two
Lines",4.47911E+11,Team C++
b@example.org,Bo "B" Li,14155550123,Team C#
c@example.org,,-1092,運用
d@example.org,,#NAME?
,Nobody
a@example.com
e@example.org,Lee, Eve,,soc,12
f@example.org,"Open
g.example.org
h@example.org
`), people.Options{})
	testkit.Contains(t, said(in.Faults), "2: phone: the value was turned into a number with an exponent", "4: phone: the value does not say its country",
		`4: teams: "Team C++" and "Team C#" would both be team-c`, "5: phone: the value was calculated", `5: teams: "運用" gives no slug`,
		"6: phone: #NAME? is a spreadsheet's error", "7: the row has neither", `8: email: differs from the one that "a" has on line 2`,
		"9: the row has 6 cells and the header 5", "10: a quote is not closed", "11: email: is not an email address")
	testkit.Equal(t, "faults", len(in.Faults), 11)
	testkit.Contains(t, said(in.Warnings), `1: columns that were not read: "Desk"`)
	testkit.Contains(t, summary(in), "a/Two Lines/", `b/Bo "B" Li/`, "h/h@example.org")
}

func TestAFileThatIsNoListIsRefused(t *testing.T) {
	t.Parallel()
	for file, want := range map[string]string{
		"":                        "no header",
		"ana,ana@example.org\n":   "no header",
		"email\n\n":               "nobody below the header",
		"PK\x03\x04":              "workbook",
		"user,Phone,Mobile\nana,": `both "Phone" and "Mobile" could be the phone`,
	} {
		testkit.Contains(t, said(people.Read([]byte(file), people.Options{}).Faults), want)
	}
}

func TestWhoAndWhatExistsIsRecognised(t *testing.T) {
	t.Parallel()
	in := people.Read([]byte("email;teams\nAna.N@example.org;Security Operations|DB\nben@example.com;\ncy@example.org;Sales, Europe\ndi@example.org;Web\nops@example.org"), people.Options{
		Emails:    map[string]string{"ana": "ana.n@example.org", "ben": "ben@example.org", "cy": "", "x": "ops@example.org", "y": "ops@example.org"},
		TeamNames: map[string]string{"soc": "Security operations", "db": "Databases", "eu": "Sales, Europe", "w1": "Web", "w2": "web"},
	})
	testkit.Equal(t, "people", summary(in), "ana/Ana.N@example.org\ncy/cy@example.org\ndi/di@example.org\n#soc() ana\n#db() ana\n#eu() cy")
	testkit.Contains(t, said(in.Faults), `3: the email gives the username "ben", and that user has another`, "5: teams: \"Web\" is the name of w1 and w2", "6: the email is that of x and y")
}

func TestAFieldLeadsBackToItsLine(t *testing.T) {
	t.Parallel()
	in := people.Read([]byte("user,team,phone\nana,soc\nben,soc\nana,db,+1"), people.Options{})
	for _, field := range []string{"users[0].username", "users[0].contacts[0].address", "teams[0].members[1].user", "teams[1].slug", "users[1].time_zone"} {
		in.Refused(field, "no")
	}
	testkit.Equal(t, "faults", said(in.Faults), "2: username: no\n4: phone: no\n3: teams: no\n4: teams: no\n3: time zone: no\n")
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(plain))
	f.Add([]byte("sep=;\r\nTitle\r\nE-Mail;Team\r\n\"a@b.c\";\"x\ny\";\xe9"))
	slug := regexp.MustCompile(`^[a-z0-9_-]{2,190}$`)
	f.Fuzz(func(t *testing.T, file []byte) {
		in := people.Read(file, people.Options{})
		if len(in.Faults)+len(in.Config.Users) == 0 {
			t.Fatal("neither people nor a fault")
		}
		for i, user := range in.Config.Users {
			if user.Username == "" || !utf8.ValidString(user.Name.Text) {
				t.Fatalf("user %d is %+v", i, user)
			}
		}
		for _, team := range in.Config.Teams {
			if !slug.MatchString(team.Slug) || len(team.Members) == 0 {
				t.Fatalf("a team is %+v", team)
			}
		}
	})
}
