package value

import (
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// Like is a compiled LIKE pattern. It ignores letter case in every script.
type Like struct{ steps []likeStep }

// likeStep matches any run of characters, or one character of a set. "_" is the negated empty set.
type likeStep struct {
	anyRun  bool
	negated bool
	ranges  []runeRange
}

type runeRange struct{ low, high rune }

// CompileLike compiles a pattern with %, _, [a-z] and [^a-z]. An escape of 0 means none.
// Every text is a pattern: a [ that opens no class, and an escape at the end, stand for themselves.
// Nothing is escaped inside a class, and a range that runs backwards holds nothing.
func CompileLike(pattern string, escape rune) *Like {
	var steps []likeStep
	lastBracket := strings.LastIndexByte(pattern, ']')
	for at := 0; at < len(pattern); {
		r, size := utf8.DecodeRuneInString(pattern[at:])
		at += size
		switch {
		case r == escape:
			if at < len(pattern) {
				r, size = utf8.DecodeRuneInString(pattern[at:])
				at += size
			}
			steps = append(steps, literalStep(r))
		case r == '%':
			if len(steps) == 0 || !steps[len(steps)-1].anyRun {
				steps = append(steps, likeStep{anyRun: true})
			}
		case r == '_':
			steps = append(steps, likeStep{negated: true})
		case r == '[' && at < lastBracket && pattern[at] != ']':
			class, _, _ := strings.Cut(pattern[at:], "]")
			steps = append(steps, classStep([]rune(class)))
			at += len(class) + 1
		default:
			steps = append(steps, literalStep(r))
		}
	}
	return &Like{steps}
}

func literalStep(r rune) likeStep { return likeStep{ranges: []runeRange{{r, r}}} }

func classStep(class []rune) likeStep {
	var step likeStep
	if len(class) > 1 && class[0] == '^' {
		step.negated, class = true, class[1:]
	}
	for len(class) > 0 {
		width := 1
		if len(class) >= 3 && class[1] == '-' {
			width = 3
		}
		if low, high := class[0], class[width-1]; low <= high {
			step.ranges = append(step.ranges, runeRange{low, high})
		}
		class = class[width:]
	}
	return step
}

func (s *likeStep) lists(r rune) bool {
	return slices.ContainsFunc(s.ranges, func(span runeRange) bool { return span.low <= r && r <= span.high })
}

func (s *likeStep) listsAnyCase(r rune) bool {
	for other := r; !s.lists(other); {
		if other = unicode.SimpleFold(other); other == r {
			return false
		}
	}
	return true
}

// Match reports whether the whole of text fits the pattern. It only ever returns to the latest %,
// so its time is at most the product of the two lengths.
func (l *Like) Match(text string) bool {
	step, at := 0, 0
	retryStep, retryAt := -1, 0
	for at < len(text) {
		if step < len(l.steps) {
			s := &l.steps[step]
			if s.anyRun {
				step++
				if step == len(l.steps) {
					return true
				}
				retryStep, retryAt = step, at
				continue
			}
			if r, size := utf8.DecodeRuneInString(text[at:]); s.listsAnyCase(r) != s.negated {
				step, at = step+1, at+size
				continue
			}
		}
		if retryStep < 0 {
			return false
		}
		_, size := utf8.DecodeRuneInString(text[retryAt:])
		retryAt += size
		step, at = retryStep, retryAt
	}
	return step == len(l.steps) || step == len(l.steps)-1 && l.steps[step].anyRun
}

// Regexp returns a PostgreSQL regular expression that matches the same strings under COLLATE "C".
// Letter case is spelt out, since the database's own idea of it depends on its locale.
func (l *Like) Regexp() string {
	var out strings.Builder
	out.WriteByte('^')
	for i := range l.steps {
		l.steps[i].writeRegexp(&out)
	}
	out.WriteByte('$')
	return out.String()
}

func (s *likeStep) writeRegexp(out *strings.Builder) {
	ranges := s.rangesInAnyCase()
	switch {
	case s.anyRun:
		out.WriteString(".*")
	case len(ranges) == 0 && s.negated:
		out.WriteByte('.')
	case len(ranges) == 0:
		writeClass(out, true, []runeRange{{1, unicode.MaxRune}})
	case len(ranges) == 1 && ranges[0].low == ranges[0].high && !s.negated:
		writeRune(out, ranges[0].low)
	default:
		writeClass(out, s.negated, ranges)
	}
}

func (s *likeStep) rangesInAnyCase() []runeRange {
	ranges := slices.Clone(s.ranges)
	for _, span := range s.ranges {
		letters := casedLetters()
		first, _ := slices.BinarySearch(letters, span.low)
		end, _ := slices.BinarySearch(letters, span.high+1)
		for _, letter := range letters[first:end] {
			for other := unicode.SimpleFold(letter); other != letter; other = unicode.SimpleFold(other) {
				if other < span.low || other > span.high {
					ranges = append(ranges, runeRange{other, other})
				}
			}
		}
	}
	return merged(ranges)
}

func merged(ranges []runeRange) []runeRange {
	slices.SortFunc(ranges, func(a, b runeRange) int { return int(a.low - b.low) })
	result := ranges[:0]
	for _, span := range ranges {
		if last := len(result) - 1; last >= 0 && span.low <= result[last].high+1 {
			result[last].high = max(result[last].high, span.high)
		} else {
			result = append(result, span)
		}
	}
	return result
}

// casedLetters lists, in order, the characters that have another case.
var casedLetters = sync.OnceValue(func() (letters []rune) {
	for r := range rune(unicode.CaseRanges[len(unicode.CaseRanges)-1].Hi + 1) {
		if unicode.SimpleFold(r) != r {
			letters = append(letters, r)
		}
	}
	return letters
})

func writeClass(out *strings.Builder, negated bool, ranges []runeRange) {
	out.WriteByte('[')
	if negated {
		out.WriteByte('^')
	}
	for _, span := range ranges {
		writeRune(out, span.low)
		if span.high > span.low {
			out.WriteByte('-')
			writeRune(out, span.high)
		}
	}
	out.WriteByte(']')
}

func writeRune(out *strings.Builder, r rune) {
	if r < utf8.RuneSelf && (unicode.IsPunct(r) || unicode.IsSymbol(r)) {
		out.WriteByte('\\')
	}
	out.WriteRune(r)
}
