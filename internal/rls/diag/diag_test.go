package diag

import (
	"slices"
	"strings"
	"testing"
)

func spanOf(text, part string) Span {
	start := strings.Index(text, part)
	return Span{start, start + len(part)}
}

func TestLocate(t *testing.T) {
	long := strings.Repeat("я", 300)
	for _, c := range []struct {
		name, text, part string
		line, column     int
		excerpt          string
	}{
		{"Cyrillic", "ГДЕ Автор = 1", "Автор", 1, 5, "ГДЕ Автор = 1\n    ^^^^^"},
		{"tabs and CRLF", "a\r\n\t\tb\tc\r\nd", "c", 2, 5, "b    c\n     ^"},
		{"wide and combining", "名前 и\u0306 x", "x", 1, 7, "名前 и\u0306 x\n       ^"},
		{"several lines", "a bb\ncc", "bb\ncc", 1, 3, "a bb\n  ^^"},
		{"control characters", "\x1b[2J x", "x", 1, 6, "\ufffd[2J x\n     ^"},
		{"clipped", long + "X" + long, "X", 1, 301, "..." + long[:80] + "X" + long[:118] + "...\n" + strings.Repeat(" ", 43) + "^"},
	} {
		line, column, excerpt := Locate(c.text, spanOf(c.text, c.part))
		if line != c.line || column != c.column || excerpt != c.excerpt {
			t.Errorf("%s: got %d:%d\n%s\nwant %d:%d\n%s", c.name, line, column, excerpt, c.line, c.column, c.excerpt)
		}
	}
}

func TestLocateClampsSpans(t *testing.T) {
	for span, want := range map[Span]string{{-4, -1}: "яя\n^", {1, 3}: "яя\n^", {4, 4}: "яя\n  ^", {9, 2}: "яя\n  ^"} {
		if _, _, got := Locate("яя", span); got != want {
			t.Errorf("%v: got %q, want %q", span, got, want)
		}
	}
}

func TestSuggest(t *testing.T) {
	candidates := []string{"Customer", "Read", "Ссылка", "Код", "Catalog.Firms", "Cat", "Car"}
	for name, want := range map[string]string{
		"custmer": "Customer", "Raed": "Read", "Ccылкa": "Ссылка", "Koд": "Код", "Catalog.Firm": "Catalog.Firms",
		"Catalog.Users": "", "Total": "", "x": "", "": "", "Cab": "Car",
	} {
		for range 2 {
			if got := Suggest(name, candidates); got != want {
				t.Errorf("Suggest(%q) = %q, want %q", name, got, want)
			}
			slices.Reverse(candidates)
		}
	}
}

func TestMixedScripts(t *testing.T) {
	for name, want := range map[string]string{
		"Сcылка":        `letter 2 of Сcылка is a Latin "c" inside a Cyrillic word`,
		"Catalog.Usеrs": `letter 3 of Usеrs is a Cyrillic "е" inside a Latin word`,
		"ЕСТЬID_Поле":   "", "ВерсияAPI": "", "Catalog.Фирмы": "", "Total": "",
	} {
		if got := MixedScripts(name); got != want {
			t.Errorf("MixedScripts(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestDiagnosticString(t *testing.T) {
	text := "WHERE Totl > 0"
	d := Problem{Code: "UnknownField", Message: "no field Totl", Suggestion: "Total", Span: spanOf(text, "Totl")}.Diagnostic(text)
	d.Kind, d.Name, d.Field = "Restriction", "big", "spec.condition"
	want := "Restriction/big: spec.condition:1:7: error: no field Totl; did you mean Total? [UnknownField]\n    WHERE Totl > 0\n          ^^^^"
	if got := d.String(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
