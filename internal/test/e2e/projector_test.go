package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

func TestListIsAnsweredWhileAnotherAccountHasABacklog(t *testing.T) {
	t.Parallel()
	const operatorToken = "the-operators-token-for-tests"
	m := newMachine(t, "MUSTER_OPERATOR_TOKEN="+operatorToken)
	server := m.serve()
	token := testkit.Decode[views.Account](server.As(operatorToken).Want(http.StatusCreated, "POST /accounts", `{"slug":"quiet"}`)).OwnerToken
	batch := "[" + strings.Repeat(`{"key":"a","summary":"Again"},`, 9999) + `{"key":"a","summary":"Again"}]`
	for range 20 {
		server.Want(http.StatusAccepted, "POST /alerts", batch)
	}
	server.Stop(t, os.Kill)
	testkit.Check(t, readmodel.RemoveSQLite(filepath.Join(m.dir, "muster-data", "read-models.db")))

	server = m.serve()
	quiet := server.As(token)
	quiet.Send(`{"summary":"Disk full"}`)
	testkit.Equal(t, "alerts", len(testkit.List[views.Alert](quiet, "/alerts")), 1)
	if strings.Contains(server.Want(http.StatusOK, "GET //metrics", "").Body, "muster_projection_lag_events 0\n") {
		t.Fatal("the list waited for the whole backlog")
	}
}
