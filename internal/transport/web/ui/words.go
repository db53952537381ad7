package ui

import (
	"fmt"
	"hash/crc32"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Tone is the colour of a badge or a notice.
type Tone string

// The tones.
const (
	Plain Tone = "plain"
	Good  Tone = "good"
	Info  Tone = "info"
	Warn  Tone = "warn"
	Bad   Tone = "bad"
	// Urgent is for badges only.
	Urgent Tone = "urgent"
)

var tones = map[string]Tone{
	"critical": Bad, "triggered": Bad, "failed": Bad, "breached": Bad, "outage": Bad, "investigating": Bad,
	"error": Bad, "warning": Warn, "acknowledged": Warn, "degraded": Warn, "identified": Warn, "skipped": Warn,
	"info": Info, "pending": Info, "running": Info, "maintenance": Info, "monitoring": Info, "active": Info,
	"resolved": Good, "delivered": Good, "met": Good, "operational": Good,
}

// ToneOf gives each state and severity one colour throughout.
func ToneOf[T ~string](word T) Tone {
	if tone, ok := tones[string(word)]; ok {
		return tone
	}
	return Plain
}

// Status is the badge of a state or a severity.
func Status[T ~string](word T) Node {
	if word == "critical" {
		return Badge(Urgent, Label(word))
	}
	return Badge(ToneOf(word), Label(word))
}

// Words writes a name such as no_contact for people.
func Words[T ~string](name T) string {
	return strings.NewReplacer("sla_", "SLA ", "_", " ").Replace(string(name))
}

// Label is Words at the start of a line.
func Label[T ~string](name T) string { return Capital(Words(name)) }

// Capital starts a text with a capital letter.
func Capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

// Sentence turns one of the API's messages into a sentence.
func Sentence(text string) string {
	if strings.HasSuffix(text, "?") {
		return Capital(text)
	}
	return Capital(strings.TrimSuffix(text, ".")) + "."
}

// Count writes a number with its noun, which must take an s.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Number groups the digits of a count.
func Number[N int | int64](n N) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func initials(name string) string {
	var letters []rune
	for _, word := range strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		letters = append(letters[:min(len(letters), 1)], unicode.ToUpper([]rune(word)[0]))
	}
	return string(letters)
}

// HueOf gives a person, by their name, the one colour that they have on every page.
func HueOf(name string) Tone { return Tone(fmt.Sprint("hue", crc32.ChecksumIEEE([]byte(name))>>1%12)) }

var urlInText = regexp.MustCompile(`(?i)\bhttps?://(?:\([^\s<>"()]*\)|[^\s<>"()])*(?:\([^\s<>"()]*\)|[^\s<>"().,;:!?\]'])`)

type span struct {
	text string
	link bool
}

// spans finds the http and https URLs in a text. Nothing else may become a link.
func spans(text string) (list []span) {
	end := 0
	for _, found := range urlInText.FindAllStringIndex(text, -1) {
		if parsed, err := url.Parse(text[found[0]:found[1]]); err == nil && parsed.Host != "" {
			list = append(list, span{text: text[end:found[0]]}, span{text[found[0]:found[1]], true})
			end = found[1]
		}
	}
	return append(list, span{text: text[end:]})
}

func percent(fraction float64) string {
	return strconv.FormatFloat(100*min(max(fraction, 0), 1), 'f', 2, 64) + "%"
}
