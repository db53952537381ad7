package secrets_test

import (
	"errors"
	"testing"

	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestOnlyTheSameKeyOpensAndVerifies(t *testing.T) {
	box, other := testkit.Must(secrets.NewBox("one")), testkit.Must(secrets.NewBox("two"))
	sealed := box.Seal("https://hooks.example.org/ana")
	testkit.Equal(t, "opened", testkit.Must(box.Open(sealed)), "https://hooks.example.org/ana")
	_, wrongKey := other.Open(sealed)
	_, altered := box.Open(sealed[:len(sealed)-4])
	if !errors.Is(wrongKey, secrets.ErrWrongKey) || altered == nil || sealed == box.Seal("https://hooks.example.org/ana") {
		t.Errorf("another key gave %v and an altered value %v, or sealing twice gave the same", wrongKey, altered)
	}
	signature := box.Sign("ack", "text")
	testkit.Equal(t, "verified", []bool{box.Verify("ack", "text", signature), box.Verify("other", "text", signature), other.Verify("ack", "text", signature)},
		[]bool{true, false, false})
}

func TestTokenNamesItsAccount(t *testing.T) {
	account, _ := secrets.AccountOf(testkit.Must(secrets.NewBox("one")).NewToken("with_under_scores"))
	testkit.Equal(t, "account", account, "with_under_scores")
}
