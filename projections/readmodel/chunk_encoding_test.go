package readmodel

import (
	"errors"
	"slices"
	"testing"
)

func TestChunkReadsBackAndACutOneIsRefused(t *testing.T) {
	first := sample{1_700_000_000_000_000, class{"source", "a b"}, "critical", sampleValues{3, 1, 1 << 40, 0}}
	second := sample{first.position + 1, class{}, "", sampleValues{}}
	encoded := encodeChunk(sampleChanges{{first, 2}, {second, 1}})
	var got []sample
	if err := new(chunkReader).read(encoded, func(s *sample) { got = append(got, *s) }); err != nil || !slices.Equal(got, []sample{first, first, second}) {
		t.Fatalf("read %v: %v", got, err)
	}
	for size := 1; size < len(encodeChunk(sampleChanges{{first, 1}})); size++ {
		if err := new(chunkReader).read(encoded[:size], func(*sample) {}); !errors.Is(err, errBadChunk) {
			t.Errorf("the first %d bytes gave %v", size, err)
		}
	}
}
