package form

import (
	"cmp"
	"encoding/json"
	"hash/fnv"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

const basisField = "_basis"

// Basis has a digest of each stored field. The form sends it back, so that the user's changes can be told from concurrent changes by others.
type Basis map[string]string

func digest(member json.RawMessage) string {
	sum := fnv.New64a()
	sum.Write(member)
	return strconv.FormatUint(sum.Sum64(), 36)
}

// NewBasis describes what is stored now.
func NewBasis(fields []Field, stored Values, zone *time.Location) Basis {
	basis, e := Basis{}, encoder{zone: zone}
	for name, member := range e.object(fields, stored, "", true) {
		basis[name] = digest(member)
	}
	return basis
}

// ReadBasis takes a basis from what a browser sent.
func ReadBasis(sent url.Values) Basis {
	basis := Basis{}
	for entry := range strings.FieldsSeq(sent.Get(basisField)) {
		name, sum, _ := strings.Cut(entry, ":")
		basis[name] = sum
	}
	return basis
}

func (b Basis) String() string {
	var entries []string
	for _, name := range slices.Sorted(maps.Keys(b)) {
		entries = append(entries, name+":"+b[name])
	}
	return strings.Join(entries, " ")
}

// keepChanged drops the members that the user has left alone, and refuses those that someone else has changed too.
func (e *encoder) keepChanged(members object, now, then Basis) {
	for _, name := range slices.Sorted(maps.Keys(members)) {
		typed := digest(members[name])
		before := cmp.Or(then[name], now[name])
		switch {
		case typed == before || typed == now[name]:
			delete(members, name)
		case before != now[name]:
			then[name] = now[name]
			e.reject(name, "someone else has changed this since you opened the form; reload to see their change, or save again to replace it")
		}
	}
}
