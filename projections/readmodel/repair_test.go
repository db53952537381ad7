package readmodel_test

import (
	"bytes"
	"errors"
	"os"
	"testing"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/projections/readmodel"
)

func TestDamagedSQLiteFileIsMadeAgain(t *testing.T) {
	const pageSize = 4096
	damages := map[string]func(page []byte){
		"a page of zeros": func(page []byte) { clear(page) },
		"a changed byte":  func(page []byte) { page[bytes.Index(page, []byte(`"Disk full"`))] = '?' },
	}
	for name, damage := range damages {
		for _, finder := range []string{"a query", "the projector"} {
			t.Run(name+", found by "+finder, func(t *testing.T) {
				store, path := openSQLite(t)
				f := newFixture(t, store)
				f.Send("prom", commands.Alert{Key: "disk", Summary: "Disk full"})
				f.checkRows()
				f.stop()
				testkit.Check(t, store.Close())
				data := testkit.Must(os.ReadFile(path))
				for start := 0; start < len(data); start += pageSize {
					if page := data[start : start+pageSize]; bytes.Contains(page, []byte(`"Disk full"`)) {
						damage(page)
					}
				}
				testkit.Check(t, os.WriteFile(path, data, 0o600))
				f.store = testkit.Must(readmodel.OpenSQLite(t.Context(), path))
				t.Cleanup(func() { _ = f.store.Close() })
				f.start()

				if finder == "the projector" {
					f.Send("prom", commands.Alert{Key: "disk", State: "resolved"})
					f.stop()
					f.follow()
					testkit.Equal(t, "the first round fails", f.models.CatchUp(t.Context()) != nil, true)
					testkit.Check(t, f.models.CatchUp(t.Context()))
				} else {
					_, err := f.models.Alerts(t.Context(), f.follow(), readmodel.AlertFilter{}, all)
					testkit.Equal(t, "the first query fails", errors.Is(err, readmodel.ErrUnavailable), true)
				}
				f.checkRows()
			})
		}
	}
}
