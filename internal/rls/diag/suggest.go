package diag

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// longestCompared keeps the quadratic distance away from texts that are not names.
const longestCompared = 256

// Suggest returns the candidate closest to name, ignoring letter case, or "" if none is close.
// The order of the candidates does not matter.
func Suggest(name string, candidates []string) string {
	length := utf8.RuneCountInString(name)
	if length == 0 || length > longestCompared {
		return ""
	}
	wanted := skeleton(name)
	// The kind in Catalog.Firms is shared by many names, so it earns no tolerance.
	own := utf8.RuneCountInString(name[strings.LastIndexByte(name, '.')+1:])
	best, limit := "", min(own/3, 4)
	for _, candidate := range candidates {
		if gap := utf8.RuneCountInString(candidate) - length; candidate == name || gap > limit || -gap > limit {
			continue
		}
		if d := distance(wanted, skeleton(candidate)); d < limit || d == limit && (best == "" || candidate < best) {
			best, limit = candidate, d
		}
	}
	return best
}

// distance counts one swap of neighbouring letters as one edit.
func distance(a, b string) int {
	d := levenshtein.ComputeDistance(a, b)
	if d != 2 {
		return d
	}
	x, y := []rune(a), []rune(b)
	for i := 0; len(x) == len(y) && i+1 < len(x); i++ {
		if x[i] != y[i] {
			if x[i], x[i+1] = x[i+1], x[i]; string(x) == b {
				return 1
			}
			break
		}
	}
	return d
}

// cyrillicTwins maps Latin letters to the Cyrillic ones that look the same, in either case.
var cyrillicTwins = map[rune]rune{
	'a': 'а', 'b': 'в', 'c': 'с', 'e': 'е', 'h': 'н', 'k': 'к', 'm': 'м', 'o': 'о', 'p': 'р', 't': 'т', 'x': 'х', 'y': 'у',
}

// skeleton gives the same text for names that differ only in letter case and in look-alike letters.
func skeleton(name string) string {
	return strings.Map(func(r rune) rune {
		r = unicode.ToLower(r)
		if twin, ok := cyrillicTwins[r]; ok {
			return twin
		}
		return r
	}, name)
}

// LookAlike reports whether two names differ only in letter case and in Latin and Cyrillic letters that look the same.
func LookAlike(a, b string) bool { return skeleton(a) == skeleton(b) }

// MixedScripts explains an unknown name in which a letter of one script stands in for its twin in the other,
// such as a Latin "c" in "Сcылка". It returns "" for any other name, also for one that plainly mixes scripts on purpose
// (ВерсияAPI). Each part of a dotted name is judged alone.
func MixedScripts(name string) string {
	for word := range strings.SplitSeq(name, ".") {
		latin, cyrillic := lettersOf(word, unicode.Latin), lettersOf(word, unicode.Cyrillic)
		switch {
		case len(latin) == 0 || len(cyrillic) == 0:
		case allTwins(latin) && (len(latin) <= len(cyrillic) || !allTwins(cyrillic)):
			return strayLetter(word, latin[0], "Latin", "Cyrillic")
		case allTwins(cyrillic):
			return strayLetter(word, cyrillic[0], "Cyrillic", "Latin")
		}
	}
	return ""
}

func lettersOf(word string, script *unicode.RangeTable) []rune {
	var letters []rune
	for _, r := range word {
		if unicode.Is(script, r) {
			letters = append(letters, r)
		}
	}
	return letters
}

func allTwins(letters []rune) bool {
	for _, r := range letters {
		if !strings.ContainsRune("abcehkmoptxyавсенкмортху", unicode.ToLower(r)) {
			return false
		}
	}
	return true
}

func strayLetter(word string, letter rune, script, wordScript string) string {
	position := utf8.RuneCountInString(word[:strings.IndexRune(word, letter)]) + 1
	return fmt.Sprintf("letter %d of %s is a %s %q inside a %s word", position, word, script, string(letter), wordScript)
}

// NamingScripts adds the explanation of MixedScripts to a problem about an unknown name, if the name has one and looks
// the same as the suggestion.
func (p Problem) NamingScripts(name string) Problem {
	if mixed := MixedScripts(name); mixed != "" && LookAlike(name, p.Suggestion) && !strings.Contains(p.Message, mixed) {
		p.Message += ": " + mixed
	}
	return p
}
