package readmodel

import (
	"cmp"
	"context"
	"database/sql"
	"math"
	"slices"
)

// A chunk is split once it has twice this many samples. A change to one sample rewrites its chunk.
const samplesPerChunk = 1000

var chunksTable = table{name: "sample_chunks", key: []string{"series", "first_position"}, changing: []string{"samples"}}

const ofSeries = " FROM sample_chunks WHERE account = ? AND series = ? AND first_position"

func compareSamples(a, b *sample) int {
	if a.position != b.position {
		return cmp.Compare(a.position, b.position)
	}
	return cmp.Or(cmp.Compare(a.source, b.source), cmp.Compare(a.audiences, b.audiences), cmp.Compare(a.part, b.part), slices.Compare(a.values[:], b.values[:]))
}

// netted sorts the changes, and adds up the signs of equal samples.
func (c sampleChanges) netted() (net sampleChanges) {
	slices.SortFunc(c, func(a, b sampleChange) int { return compareSamples(&a.sample, &b.sample) })
	net = c[:0]
	for _, next := range c {
		if last := len(net) - 1; last >= 0 && net[last].sample == next.sample {
			net[last].sign += next.sign
		} else {
			net = append(net, next)
		}
	}
	return slices.DeleteFunc(net, func(c sampleChange) bool { return c.sign == 0 })
}

// countBefore returns how many of the ordered changes lie before a position.
func (c sampleChanges) countBefore(position int64) int {
	count, _ := slices.BinarySearchFunc(c, position, func(c sampleChange, position int64) int { return cmp.Compare(c.position, position) })
	return count
}

// chunk has the samples from first up to, and not including, end.
type chunk struct {
	first, end int64
	samples    sampleChanges
}

// chunkAt returns the chunk that a position belongs in, which may not be stored yet.
func (s session) chunkAt(ctx context.Context, series series, position int64) (chunk, error) {
	found := chunk{end: math.MaxInt64}
	err := s.each(ctx, func(rows *sql.Rows) error { return rows.Scan(&found.end) },
		"SELECT first_position"+ofSeries+" > ? ORDER BY first_position LIMIT 1", s.account, string(series), position)
	if err != nil {
		return found, err
	}
	err = s.each(ctx, func(rows *sql.Rows) error {
		var encoded sql.RawBytes
		if err := rows.Scan(&found.first, &encoded); err != nil {
			return err
		}
		return new(chunkReader).read(encoded, func(s *sample) { found.samples = append(found.samples, sampleChange{*s, 1}) })
	}, "SELECT first_position, samples"+ofSeries+" <= ? ORDER BY first_position DESC LIMIT 1", s.account, string(series), position)
	return found, err
}

// changeChunks applies sorted changes to the stored chunks.
func (s session) changeChunks(ctx context.Context, series series, list sampleChanges) error {
	for len(list) > 0 {
		found, err := s.chunkAt(ctx, series, list[0].position)
		if err != nil {
			return err
		}
		own := list.countBefore(found.end)
		samples := append(found.samples, list[:own]...).netted()
		if err := s.writeChunk(ctx, series, found.first, samples); err != nil {
			return err
		}
		list = list[own:]
	}
	return nil
}

func (s session) writeChunk(ctx context.Context, series series, first int64, samples sampleChanges) error {
	if len(samples) == 0 {
		return s.exec(ctx, "DELETE"+ofSeries+" = ?", s.account, string(series), first)
	}
	var rows [][]any
	for len(samples) >= 2*samplesPerChunk {
		// Samples with one position stay together.
		size := samples.countBefore(samples[samplesPerChunk-1].position + 1)
		if size == len(samples) {
			break
		}
		rows = append(rows, []any{string(series), first, encodeChunk(samples[:size])})
		first, samples = samples[size].position, samples[size:]
	}
	return s.write(ctx, chunksTable, append(rows, []any{string(series), first, encodeChunk(samples)})...)
}

// dropChunks removes the samples before a position.
func (s session) dropChunks(ctx context.Context, series series, before int64) error {
	last, err := s.chunkAt(ctx, series, before)
	if err != nil {
		return err
	}
	if err := s.exec(ctx, "DELETE"+ofSeries+" <= ?", s.account, string(series), before); err != nil {
		return err
	}
	return s.writeChunk(ctx, series, 0, last.samples[last.samples.countBefore(before):])
}

// eachSample visits the samples from one position up to another, in order. admits may be nil. visit must not keep the sample.
func (s session) eachSample(ctx context.Context, series series, from, to int64, admits func(class) bool, visit func(*sample)) error {
	reader := chunkReader{admits: admits}
	within := func(s *sample) {
		if s.position >= from && s.position < to {
			visit(s)
		}
	}
	return s.each(ctx, func(rows *sql.Rows) error {
		var encoded sql.RawBytes
		if err := rows.Scan(&encoded); err != nil {
			return err
		}
		return reader.read(encoded, within)
	}, "SELECT samples"+ofSeries+" < ? AND first_position >= COALESCE((SELECT max(first_position)"+ofSeries+" <= ?), 0) ORDER BY first_position",
		s.account, string(series), to, s.account, string(series), from)
}
