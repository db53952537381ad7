package engine

import (
	"reflect"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/projections"
)

// Otherwise a later version would take an older snapshot for its own, and find its new fields empty.
func TestSnapshotVersionDependsOnWhatTheTablesHold(t *testing.T) {
	var shape strings.Builder
	describeType(&shape, reflect.TypeFor[projections.State](), map[reflect.Type]bool{})
	for _, held := range []reflect.Type{
		reflect.TypeFor[projections.Alert](), reflect.TypeFor[projections.Recipient](), reflect.TypeFor[projections.Schedule](),
	} {
		for field := range held.Fields() {
			if !strings.Contains(shape.String(), field.Name+string(field.Tag)+field.Type.String()) {
				t.Errorf("the shape lacks %s.%s", held.Name(), field.Name)
			}
		}
	}
}
