package readmodel

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// The search index maps terms to alerts. It only narrows a search: each alert that it finds is still tested.
// Terms are hashed here, so both databases agree, and PostgreSQL needs no extension.

const (
	trigramLength = 3
	// More terms than this make a look-up slower, and hardly narrower.
	maxTermsPerSearch = 32
	// Past this many matches, testing the newest alerts fills a page sooner than the index does.
	maxIndexMatches = 50_000
	// PostgreSQL estimates the matches from one page in this many.
	pagesPerSampledPage = 500
)

// term is the hash of an account and one of the kinds of text below.
type term int32

type termKind byte

const (
	// trigramTerm is any three bytes in a row of an alert's lower-cased text.
	trigramTerm termKind = iota
	// labelTerm is a whole label, as name=value.
	labelTerm
	// pairTerm is the words on both sides of an equals sign in the summary, the key or the details.
	pairTerm
)

// termOf is FNV-1a. The terms are stored, so it must not change.
func termOf(account string, kind termKind, text string) term {
	const offset, prime = 2166136261, 16777619
	hash := uint32(offset)
	for i := range len(account) {
		hash = (hash ^ uint32(account[i])) * prime
	}
	hash = (hash ^ uint32(kind)) * prime
	for i := range len(text) {
		hash = (hash ^ uint32(text[i])) * prime
	}
	return term(hash >> 1)
}

func appendTrigrams(terms []term, account, text string) []term {
	for i := 0; i+trigramLength <= len(text); i++ {
		terms = append(terms, termOf(account, trigramTerm, text[i:i+trigramLength]))
	}
	return terms
}

func isWordRune(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' || r == '-'
}

// wordsAround returns the word that ends before and the word that begins after, as a pair.
func wordsAround(before, after string) string {
	name := before[len(strings.TrimRightFunc(before, isWordRune)):]
	value := after[:len(after)-len(strings.TrimLeftFunc(after, isWordRune))]
	return name + "=" + value
}

func freeText(a *projections.Alert) string {
	return strings.ToLower(a.Summary + "\n" + a.Key + "\n" + a.Details)
}

func alertTerms(account string, a *projections.Alert) []term {
	terms := appendTrigrams(nil, account, searchText(a))
	for name, value := range a.Labels {
		terms = append(terms, termOf(account, labelTerm, name+"="+value))
	}
	pieces := strings.Split(freeText(a), "=")
	for i := 1; i < len(pieces); i++ {
		terms = append(terms, termOf(account, pairTerm, wordsAround(pieces[i-1], pieces[i])))
	}
	slices.Sort(terms)
	return slices.Compact(terms)
}

func joinTerms(terms []term, separator string) string {
	var text []byte
	for i, t := range terms {
		if i > 0 {
			text = append(text, separator...)
		}
		text = strconv.AppendInt(text, int64(t), 10)
	}
	return string(text)
}

// indexAlerts updates the search index, skipping the alerts whose text is unchanged. It must run after the alerts' rows are written.
func (s session) indexAlerts(ctx context.Context, alerts []*projections.Alert, stored map[events.AlertID]*projections.Alert) error {
	terms := map[events.AlertID]string{}
	for _, alert := range alerts {
		if old := stored[alert.ID]; old == nil || !sameText(old, alert) {
			terms[alert.ID] = joinTerms(alertTerms(s.account, alert), ",")
		}
	}
	if len(terms) == 0 {
		return nil
	}
	// One statement for all, since SQLite writes a segment of its index for each.
	encoded, _ := json.Marshal(terms) // Strings always encode.
	query := "INSERT OR REPLACE INTO alert_terms (rowid, terms) SELECT alerts.rowid, item.value FROM json_each(?2) AS item" +
		" CROSS JOIN alerts ON alerts.account = ?1 AND alerts.id = item.key"
	if s.store.postgres {
		query = "INSERT INTO alert_terms SELECT ?, key, CAST('{' || value || '}' AS INTEGER[]) FROM json_each_text(CAST(? AS json))" +
			" ON CONFLICT (account, id) DO UPDATE SET terms = excluded.terms"
	}
	return s.exec(ctx, query, s.account, string(encoded))
}

func sameText(a, b *projections.Alert) bool {
	return a.Summary == b.Summary && a.Details == b.Details && maps.Equal(a.Labels, b.Labels)
}

// termQuery asks for the alerts that have every term of all, and one term of each list in oneOf.
type termQuery struct {
	all   []term
	oneOf [][]term
}

func (q termQuery) empty() bool { return len(q.all) == 0 && len(q.oneOf) == 0 }

// appendCover appends the fewest trigrams that cover a text. Overlapping trigrams cost as much to look up, and hardly narrow a search.
func appendCover(terms []term, account, text string) []term {
	last := len(text) - trigramLength
	for i := 0; last >= 0 && i < len(text); i += trigramLength {
		start := min(i, last)
		terms = append(terms, termOf(account, trigramTerm, text[start:start+trigramLength]))
	}
	return terms
}

func (f AlertFilter) termQuery(account string) (q termQuery) {
	for _, text := range append([]string{f.Text}, f.Words...) {
		q.all = appendCover(q.all, account, strings.ToLower(events.Clean(text)))
	}
	slices.Sort(q.all)
	q.all = slices.Compact(q.all)
	q.all = q.all[:min(len(q.all), maxTermsPerSearch)]
	for _, pair := range f.Pairs[:min(len(f.Pairs), maxTermsPerSearch)] {
		name, rest, _ := strings.Cut(strings.ToLower(pair), "=")
		value, _, _ := strings.Cut(rest, "=")
		q.oneOf = append(q.oneOf, []term{termOf(account, labelTerm, pair), termOf(account, pairTerm, wordsAround(name, value))})
	}
	return q
}

// condition returns the query as a condition on alert_terms.
func (q termQuery) condition(postgres bool) (condition string, args []any) {
	var parts []string
	if !postgres {
		if len(q.all) > 0 {
			parts = append(parts, joinTerms(q.all, " AND "))
		}
		for _, terms := range q.oneOf {
			parts = append(parts, "("+joinTerms(terms, " OR ")+")")
		}
		return "alert_terms MATCH ?", []any{strings.Join(parts, " AND ")}
	}
	// The numbers are spelled out, so that PostgreSQL plans for these terms.
	if len(q.all) > 0 {
		parts = append(parts, "terms @> '{"+joinTerms(q.all, ",")+"}'")
	}
	for _, terms := range q.oneOf {
		parts = append(parts, "terms && '{"+joinTerms(terms, ",")+"}'")
	}
	return strings.Join(parts, " AND "), nil
}

// isRare reports whether few enough alerts match for the index to be worth using.
func (s session) isRare(ctx context.Context, q termQuery) (rare bool, _ error) {
	condition, args := q.condition(s.store.postgres)
	if s.store.postgres {
		percent := strconv.FormatFloat(100.0/pagesPerSampledPage, 'f', -1, 64)
		sampled, err := s.count(ctx, "alert_terms TABLESAMPLE SYSTEM ("+percent+") REPEATABLE (1) WHERE "+condition, args...)
		return sampled*pagesPerSampledPage < maxIndexMatches, err
	}
	found, err := s.count(ctx, "(SELECT 1 FROM alert_terms WHERE "+condition+" LIMIT ?)", append(args, maxIndexMatches)...)
	return found < maxIndexMatches, err
}

// hasTerms limits a query on the alerts table.
func (w *where) hasTerms(q termQuery) {
	condition, args := q.condition(w.store.postgres)
	if w.store.postgres {
		w.and(w.in("alerts.id", "SELECT id FROM alert_terms WHERE "+condition), args...)
	} else {
		w.and("alerts.rowid IN (SELECT rowid FROM alert_terms WHERE "+condition+")", args...)
	}
}
