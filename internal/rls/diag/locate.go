package diag

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// An excerpt shows at most excerptRunes of its line. A clipped one keeps leadRunes before the caret.
const (
	excerptRunes = 100
	leadRunes    = 40
	ellipsis     = "..."
	tab          = "    "
)

// Position returns the line and column of a byte offset, both counted from 1, the column in runes.
func Position(text string, offset int) (line, column int) {
	before := text[:runeStart(text, offset)]
	lineStart := strings.LastIndexByte(before, '\n') + 1
	return strings.Count(before, "\n") + 1, utf8.RuneCountInString(before[lineStart:]) + 1
}

// Locate returns where a span starts, and its first line with carets under the span.
func Locate(text string, span Span) (line, column int, excerpt string) {
	start := runeStart(text, span.Start)
	line, column = Position(text, start)

	lineEnd := len(text)
	if n := strings.IndexByte(text[start:], '\n'); n >= 0 {
		lineEnd = start + n
	}
	end := max(start, min(runeStart(text, span.End), lineEnd))
	before := strings.TrimLeftFunc(text[strings.LastIndexByte(text[:start], '\n')+1:start], unicode.IsSpace)
	rest := strings.TrimRightFunc(text[start:lineEnd], unicode.IsSpace)
	return line, column, underline([]rune(before), []rune(rest), utf8.RuneCountInString(text[start:end]))
}

// underline marks the first `marked` runes of rest.
func underline(before, rest []rune, marked int) string {
	prefix, suffix := "", ""
	if len(before)+len(rest) > excerptRunes && len(before) > leadRunes {
		prefix, before = ellipsis, before[len(before)-leadRunes:]
	}
	if room := excerptRunes - len(before); len(rest) > room {
		rest, suffix = rest[:room], ellipsis
	}
	lead := prefix + printable(before)
	carets := max(1, cells(printable(rest[:min(marked, len(rest))])))
	return lead + printable(rest) + suffix + "\n" + strings.Repeat(" ", cells(lead)) + strings.Repeat("^", carets)
}

// printable makes a line safe for a terminal and independent of its tab stops.
func printable(runes []rune) string {
	var b strings.Builder
	for _, r := range runes {
		switch {
		case r == '\t':
			b.WriteString(tab)
		case unicode.IsSpace(r):
			b.WriteByte(' ')
		case !unicode.IsPrint(r):
			b.WriteRune(utf8.RuneError)
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

// cells is the number of terminal columns that s takes.
func cells(s string) int {
	total := 0
	for _, r := range s {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			total += 2
		default:
			total++
		}
	}
	return total
}

// runeStart clamps an offset to the text and moves it back to the start of its rune.
func runeStart(text string, offset int) int {
	offset = max(0, min(offset, len(text)))
	for offset > 0 && offset < len(text) && !utf8.RuneStart(text[offset]) {
		offset--
	}
	return offset
}
