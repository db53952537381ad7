package signin

import (
	"encoding/json"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func claimsOf(text string) (c claims) {
	err := json.Unmarshal([]byte(text), &c)
	return testkit.Must(c, err)
}

func TestAddressIsVerifiedOnlyByAWordThatIsAboutIt(t *testing.T) {
	for _, c := range []struct {
		token, userInfo string
		want            bool
	}{
		{`{"email":"a@x","email_verified":true}`, `{}`, true},
		{`{"email":"a@x","email_verified":"true"}`, `{}`, true},
		{`{"email":"a@x","xms_edov":true}`, `{}`, true},
		{`{"email":"a@x"}`, `{"email":"a@x","email_verified":true}`, true},
		{`{}`, `{"email":"a@x","email_verified":true}`, true},
		{`{"email":"a@x"}`, `{}`, false},
		{`{"email":"a@x","email_verified":false,"xms_edov":true}`, `{}`, false},
		{`{"email":"a@x"}`, `{"email":"b@x","email_verified":true,"xms_edov":true}`, false},
		{`{"email_verified":true,"xms_edov":true}`, `{"email":"a@x"}`, false},
	} {
		said := claimsOf(c.token)
		said.add(claimsOf(c.userInfo))
		testkit.Equal(t, c.token+c.userInfo, said.identity("", "", "groups", true).EmailVerified, c.want)
	}
}

func TestGroupsThatAreUnknownAreNotTakenForNone(t *testing.T) {
	for _, c := range []struct {
		said     string
		complete bool
		want     string
	}{
		{`{"groups":["a","b"]}`, false, `["a","b"]`},
		{`{"groups":"a"}`, true, `["a"]`},
		{`{}`, true, `[]`},
		{`{}`, false, `null`},
		{`{"_claim_names":{"groups":"src1"}}`, true, `null`},
		{`{"groups":{"a":1}}`, true, `null`},
	} {
		groups := claimsOf(c.said).identity("", "", "groups", c.complete).Groups
		testkit.Equal(t, c.said, string(testkit.Must(json.Marshal(groups))), c.want)
	}
}
