package blocks

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"

	"github.com/minio/highwayhash"
)

// A block is a sequence of records, in little-endian order:
//
//	length(4) sequence(8) time(8) subject length(2) subject [headers' length(4) headers] body checksum(8)
const (
	prefixSize    = 22
	checksumSize  = 8
	minRecordSize = prefixSize + checksumSize

	hasHeaders = 1 << 31
	erased     = 1 << 63
	tombstone  = 1 << 62

	sectorSize = 512
)

var order = binary.LittleEndian

func newHash(key string) hash.Hash64 {
	sum := sha256.Sum256([]byte(key))
	h, _ := highwayhash.New64(sum[:]) // The key has the right size.
	return h
}

// decoder reads the records of one block.
type decoder struct {
	hash hash.Hash64
	// In the intake, producers write the headers, in whatever form they like.
	intake bool
}

func newDecoder(stream string, block int) decoder {
	return decoder{hash: newHash(fmt.Sprint(stream, "-", block)), intake: stream == Intake}
}

func statedSize(data []byte) int { return int(order.Uint32(data) &^ hasHeaders) }

func subjectOf(record []byte) string {
	return string(record[prefixSize : prefixSize+int(order.Uint16(record[20:]))])
}

// validSize returns the size of the record at the start of data, or zero if that record is not valid.
func (d decoder) validSize(data []byte) int {
	if len(data) < minRecordSize {
		return 0
	}
	if size := statedSize(data); size >= minRecordSize && size <= len(data) && d.valid(data[:size]) {
		return size
	}
	return 0
}

func (d decoder) valid(record []byte) bool {
	end := len(record) - checksumSize
	subjectEnd := prefixSize + int(order.Uint16(record[20:]))
	body := subjectEnd
	if order.Uint32(record)&hasHeaders != 0 {
		body += 4
	}
	if body > end {
		return false
	}
	// The checksum leaves out the headers' length.
	if body > subjectEnd {
		size := int64(order.Uint32(record[subjectEnd:]))
		if size > int64(end-body) || !d.intake && size != int64(bytes.Index(record[body:end], []byte("\r\n\r\n"))+4) {
			return false
		}
	}
	d.hash.Reset()
	d.hash.Write(record[4:20])
	d.hash.Write(record[prefixSize:subjectEnd])
	d.hash.Write(record[body:end])
	return d.hash.Sum64() == order.Uint64(record[end:])
}

// nextValid returns how far it is to the next valid record, or to the end.
func (d decoder) nextValid(data []byte) int {
	for at := 1; at+minRecordSize <= len(data); at++ {
		// No sequence is this large. Checking that first avoids hashing at nearly every offset.
		if order.Uint64(data[at+4:])&^(erased|tombstone) < 1<<48 && d.validSize(data[at:]) > 0 {
			return at
		}
	}
	return len(data)
}

// unfinished reports whether the bad bytes at a stream's end look like a write that a crash interrupted.
// Such a write is short, or has sectors that were never filled.
func (d decoder) unfinished(tail []byte) bool {
	if len(tail) < minRecordSize {
		return true
	}
	if d.valid(tail) {
		return false // Only its length is wrong.
	}
	return statedSize(tail) > len(tail) || order.Uint64(tail[len(tail)-checksumSize:]) == 0 || bytes.Contains(tail, make([]byte, sectorSize))
}

// tombstoneRecord returns a record which says that the sequence has been used.
func (d decoder) tombstoneRecord(seq uint64) []byte {
	record := make([]byte, prefixSize, minRecordSize)
	order.PutUint32(record, minRecordSize)
	order.PutUint64(record[4:], seq|tombstone)
	d.hash.Reset()
	d.hash.Write(record[4:20])
	return d.hash.Sum(record)
}
