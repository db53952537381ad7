package readmodel

import (
	"encoding/binary"
	"errors"
	"strings"

	"github.com/muster-oncall/muster/events"
)

// A chunk is its samples in order, as varints: the distance from the previous position, the class, the part, and the values.
// Classes and parts are written as indexes within the chunk. The first use of an index is followed by its text.

var errBadChunk = errors.New("a chunk of samples is damaged")

func appendText(out []byte, text string) []byte {
	return append(binary.AppendUvarint(out, uint64(len(text))), text...)
}

func appendIndex[Key comparable](out []byte, indexes map[Key]uint64, key Key) (_ []byte, isNew bool) {
	index, known := indexes[key]
	if !known {
		index = uint64(len(indexes))
		indexes[key] = index
	}
	return binary.AppendUvarint(out, index), !known
}

// encodeChunk writes each sample as often as its sign says.
func encodeChunk(samples sampleChanges) []byte {
	out := []byte{}
	classes := map[class]uint64{}
	parts := map[string]uint64{}
	var position int64
	var isNew bool
	for _, s := range samples {
		for range s.sign {
			out = binary.AppendUvarint(out, uint64(s.position-position))
			position = s.position
			out, isNew = appendIndex(out, classes, s.class)
			if isNew {
				out = appendText(out, string(s.source)+" "+s.audiences)
			}
			out, isNew = appendIndex(out, parts, s.part)
			if isNew {
				out = appendText(out, s.part)
			}
			for _, value := range s.values {
				out = binary.AppendUvarint(out, value)
			}
		}
	}
	return out
}

type checkedClass struct {
	class
	admitted bool
}

// chunkReader decodes chunks. It allocates each text once, and calls admits once for each class, however many chunks it reads.
type chunkReader struct {
	admits  func(class) bool
	classes map[string]*checkedClass
	parts   map[string]string

	left    []byte
	damaged bool
}

func (r *chunkReader) number() uint64 {
	if len(r.left) > 0 && r.left[0] < 0x80 {
		small := r.left[0]
		r.left = r.left[1:]
		return uint64(small)
	}
	number, size := binary.Uvarint(r.left)
	if size <= 0 {
		r.damaged = true
		return 0
	}
	r.left = r.left[size:]
	return number
}

func (r *chunkReader) text() (text []byte) {
	size := r.number()
	if size > uint64(len(r.left)) {
		r.damaged = true
		return nil
	}
	text, r.left = r.left[:size], r.left[size:]
	return text
}

func (r *chunkReader) class() *checkedClass {
	text := r.text()
	judged := r.classes[string(text)]
	if judged == nil {
		source, audiences, _ := strings.Cut(string(text), " ")
		judged = &checkedClass{class: class{events.SourceID(source), audiences}}
		judged.admitted = r.admits == nil || r.admits(judged.class)
		r.classes[string(text)] = judged
	}
	return judged
}

func (r *chunkReader) part() string {
	text := r.text()
	part, known := r.parts[string(text)]
	if !known {
		part = string(text)
		r.parts[part] = part
	}
	return part
}

func (r *chunkReader) read(encoded []byte, visit func(*sample)) error {
	if r.classes == nil {
		r.classes, r.parts = map[string]*checkedClass{}, map[string]string{}
	}
	var classes []*checkedClass
	var parts []string
	var s sample
	r.left = encoded
	for len(r.left) > 0 {
		s.position += int64(r.number())
		class := r.number()
		if class == uint64(len(classes)) {
			classes = append(classes, r.class())
		}
		part := r.number()
		if part == uint64(len(parts)) {
			parts = append(parts, r.part())
		}
		for i := range s.values {
			s.values[i] = r.number()
		}
		if r.damaged || class >= uint64(len(classes)) || part >= uint64(len(parts)) {
			return errBadChunk
		}
		if classes[class].admitted {
			s.class, s.part = classes[class].class, parts[part]
			visit(&s)
		}
	}
	return nil
}
