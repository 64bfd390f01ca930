package value

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

func TestLike(t *testing.T) {
	for _, c := range []struct {
		pattern, text string
		want          bool
	}{
		{"", "", true}, {"%", "", true}, {"_", "", false}, {"_", "\n", true}, {"a", "a ", false},
		{"ром%", "РОМАШКА", true}, {"%Σ", "οδος", true}, {"%ab", "aab", true}, {"a%b%c", "abcb", false},
		{"[а-в]_", "Бя", true}, {"[^а-в]", "Б", false}, {"[^а-в]", "г", true}, {"[a-]", "-", true}, {"[z-a]", "z", false},
		{"[a", "[a", true}, {"[]", "[]", true}, {"[^]", "^", true}, {"[%]", "x", false}, {"[!]", "!", true},
		{"5!%", "5%", true}, {"5!%", "55", false}, {"![a]", "[a]", true}, {"a!", "a!", true}, {"!!", "!", true},
		{strings.Repeat("%a", 40) + "b", strings.Repeat("a", 400), false},
	} {
		if got := CompileLike(c.pattern, '!').Match(c.text); got != c.want {
			t.Errorf("%q LIKE %q: got %v", c.text, c.pattern, got)
		}
	}
}

func TestLikeRegexpMatchesTheSameStrings(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	alphabet := []rune("%%%__[[]]^-!\\.aAkKKяЯß\n")
	text := func(limit int) string {
		runes := make([]rune, r.IntN(limit))
		for i := range runes {
			runes[i] = alphabet[r.IntN(len(alphabet))]
		}
		return string(runes)
	}
	for range 3000 {
		pattern := text(8)
		like := CompileLike(pattern, '!')
		expression := regexp.MustCompile("(?s)" + like.Regexp())
		for range 30 {
			if s := text(4); like.Match(s) != expression.MatchString(s) {
				t.Fatalf("%q LIKE %q is %v, but not with %s", s, pattern, like.Match(s), expression)
			}
		}
	}
}
