package commands

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/words"
	"github.com/muster-oncall/muster/projections"
)

const (
	// Longer text is a sentence, which nobody would map.
	maxWordLength = 40
	// An unknown word is recorded again after recordWordEvery, and is no longer listed after listWordFor.
	recordWordEvery = 24 * time.Hour
	listWordFor     = 7 * recordWordEvery
)

// sentWord is an alert's severity or state as its sender wrote it.
type sentWord struct {
	field events.WordField
	text  string
}

func (in Alert) severityWord() sentWord {
	return sentWord{events.WordFieldSeverity, cmp.Or(strings.TrimSpace(in.Severity), in.Labels["severity"])}
}

func (in Alert) stateWord() sentWord {
	if strings.TrimSpace(in.State) == "" {
		return sentWord{events.WordFieldStatus, strings.TrimSpace(in.Status)}
	}
	return sentWord{events.WordFieldState, in.State}
}

// needsLabel reports whether the word would otherwise be lost to matchers.
func (w sentWord) needsLabel() bool {
	isOwn := words.IsOwn(w.text) && (w.field == events.WordFieldSeverity) == (words.Severity(w.text) != "")
	return w.text != "" && !isOwn
}

// Triggers reports whether the alert is taken as triggered, from a source with these words.
func (in Alert) Triggers(own map[string]events.Meaning) bool {
	return cmp.Or(vocabulary(own).state(in.stateWord().text), events.StateTriggered) == events.StateTriggered
}

// vocabulary has a source's own words. They come before the words that all sources share.
type vocabulary map[string]events.Meaning

func (l Lookup) vocabulary(sender events.Identity) vocabulary {
	if source := l.State.Sources.Get(sender.Source); source != nil {
		return source.Words
	}
	return nil
}

func (v vocabulary) severity(word string) events.Severity {
	return cmp.Or(words.Severity(string(v[foldCase(word)])), words.Severity(word))
}

func (v vocabulary) state(word string) events.AlertState {
	return words.State(cmp.Or(string(v[foldCase(word)]), word))
}

func (v vocabulary) knows(field events.WordField, word string) bool {
	if field == events.WordFieldSeverity {
		return v.severity(word) != ""
	}
	return v.state(word) != ""
}

// Meanings lists what a word in a field can stand for.
func Meanings(field events.WordField) (meanings []events.Meaning) {
	if field != events.WordFieldSeverity {
		return []events.Meaning{events.Meaning(events.StateTriggered), events.Meaning(events.StateAcknowledged), events.Meaning(events.StateResolved)}
	}
	for _, severity := range events.Severities() {
		meanings = append(meanings, events.Meaning(severity))
	}
	return meanings
}

// recordUnknownWords writes a bounded number of events a day, whatever a sender puts in these fields.
func (tx *Tx) recordUnknownWords(in Alert, id events.SourceID) {
	for _, word := range [...]sentWord{in.severityWord(), in.stateWord()} {
		source := tx.State.Sources.Live(id)
		if source == nil || word.text == "" || vocabulary(source.Words).knows(word.field, word.text) {
			continue
		}
		seen := events.UnknownWordSeen{Source: id, Field: word.field, Word: foldCase(word.text)}
		if seen.Word == "" || utf8.RuneCountInString(seen.Word) > maxWordLength || events.Clean(word.text) != word.text || !tx.env.Routing.Upgraded() {
			continue
		}
		replaced := slices.IndexFunc(source.UnknownWords, func(w projections.UnknownWord) bool { return w.UnknownWordSeen == seen })
		if replaced < 0 && len(source.UnknownWords) == projections.KeptUnknownWords {
			replaced = 0
		}
		if replaced < 0 || tx.Now().Sub(source.UnknownWords[replaced].At).Abs() >= recordWordEvery {
			tx.emit(seen)
		}
	}
}

// UnknownWords returns the words that a source has used lately and that still have no meaning, newest first.
// They are parts of its messages, so only those who may edit the source get them.
func (l Lookup) UnknownWords(source *projections.Source) (unknown []projections.UnknownWord) {
	if len(source.UnknownWords) == 0 {
		return nil
	}
	if _, err := l.editable(events.KindSource, string(source.ID)); err != nil {
		return nil
	}
	for _, w := range slices.Backward(source.UnknownWords) {
		mapped := source.Mapping.States[w.Word] != ""
		if w.Field == events.WordFieldSeverity {
			mapped = source.Mapping.Severities[w.Word] != ""
		}
		if !mapped && !vocabulary(source.Words).knows(w.Field, w.Word) && l.At.Sub(w.At) < listWordFor {
			unknown = append(unknown, w)
		}
	}
	return unknown
}

// WordMeaning gives one of a sender's words a meaning.
type WordMeaning struct {
	Word    string         `json:"word" doc:"In any letter case" example:"all clear"`
	Meaning events.Meaning `json:"meaning" doc:"A severity, or triggered, acknowledged or resolved" example:"resolved"`
}

// MapWord adds a word to a source's words, or changes its meaning. Open alerts stay as they are until their next message.
func (tx *Tx) MapWord(ref string, in WordMeaning) (*projections.Source, error) {
	source, err := tx.Source(ref)
	if err != nil {
		return nil, err
	}
	var f form
	word, meaning := f.word("word", "meaning", in)
	if f.err != nil {
		return nil, f.err
	}
	all := map[string]string{word: string(meaning)}
	for other, meaning := range source.Words {
		all[other] = cmp.Or(all[other], string(meaning))
	}
	return tx.UpdateSource(ref, SourceChanges{SourceFields: SourceFields{Words: all}})
}

func (f *form) words(into *map[string]events.Meaning, given map[string]string) {
	if given == nil || f.tooMany("words", len(given), maxMetadata) {
		return
	}
	var table map[string]events.Meaning
	for _, written := range slices.Sorted(maps.Keys(given)) {
		word, meaning := f.word("words", "words", WordMeaning{written, events.Meaning(given[written])})
		if table == nil {
			table = map[string]events.Meaning{}
		}
		if other, twice := table[word]; twice && other != meaning {
			f.reject("words", "gives %s two meanings; letter case does not count", quote(word))
		}
		table[word] = meaning
	}
	f.needsUpgrade(len(table) > 0, "words")
	*into = table
}

func (f *form) word(wordField, meaningField string, in WordMeaning) (word string, meaning events.Meaning) {
	f.text(wordField, &word, Given(foldCase(in.Word)), maxWordLength)
	if word == "" {
		f.reject(wordField, "has no word")
	} else if words.IsOwn(word) {
		f.reject(wordField, "%s is one of Muster's own words, and keeps its meaning", quote(word))
	}
	requiredEnum(f, meaningField, &meaning, in.Meaning, append(Meanings(events.WordFieldSeverity), Meanings(events.WordFieldState)...)...)
	return word, meaning
}
