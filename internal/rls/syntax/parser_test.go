package syntax

import (
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var update = flag.Bool("update", false, "rewrite testdata/diagnostics.golden")

var conditionCases = [][2]string{
	{"", ""},
	{" // only a comment", ""},
	{"a = 1;", "WHERE a = 1"},
	{"т где т.author = &ME Или Истина", "т WHERE т.author = &ME OR TRUE"},
	{"\ufeffГДЕ\u00a0Автор\u202f=\u00a0\"a\u00a0b\"", "WHERE Автор = \"a\u00a0b\""},
	{"WHERE a = \"x // y \"\"z\"\"\" // c\r\nAND b", `WHERE a = "x // y ""z""" AND b`},
	{"a OR b AND NOT c = d + e * -f", "WHERE a OR (b AND NOT c = d + e * -f)"},
	{"(a AND b) AND (c AND (d OR e))", "WHERE a AND b AND c AND (d OR e)"},
	{"a - (b - c) - +d / (e * f) > - -1.50", "WHERE a - (b - c) - d / (e * f) > -(-1.50)"},
	{"НЕ x ЕСТЬ NULL И y ЕСТЬ НЕ NULL", "WHERE NOT x IS NULL AND y IS NOT NULL"},
	{"x = NOT y AND z", "WHERE x = (NOT y) AND z"},
	{"a = b IS NULL", "WHERE (a = b) IS NULL"},
	{"a НЕ МЕЖДУ 1 И 2 И b НЕ ПОДОБНО \"~%\" СПЕЦСИМВОЛ \"~\"", `WHERE a NOT BETWEEN 1 AND 2 AND b NOT LIKE "~%" ESCAPE "~"`},
	{"a НЕ В ИЕРАРХИИ (&P) OR &P IN (T.a, T.b)", "WHERE a NOT IN HIERARCHY (&P) OR &P IN (T.a, T.b)"},
	{"(a, b) NOT IN ((SELECT 1, 2))", "WHERE (a, b) NOT IN (SELECT 1, 2)"},
	{"НЕ 1 В (ВЫБРАТЬ ПЕРВЫЕ 1 1) OR EXISTS(SELECT * FROM A.B)", "WHERE NOT 1 IN (SELECT TOP 1 1) OR EXISTS (SELECT * FROM A.B)"},
	{"(ВЫРАЗИТЬ(x КАК Справочник.Ф)).a.b = ВЫРАЗИТЬ(y КАК ЧИСЛО(10,2))", "WHERE CAST(x AS Справочник.Ф).a.b = CAST(y AS NUMBER(10, 2))"},
	{"Ссылка ССЫЛКА Документ.Заказ И Тип = ТИП(Строка)", "WHERE Ссылка REFS Документ.Заказ AND Тип = TYPE(STRING)"},
	{"Значение = ЗНАЧЕНИЕ(Перечисление.В.Не) И В В (В)", "WHERE Значение = VALUE(Перечисление.В.Не) AND В IN (В)"},
	{"CASE End WHEN Date THEN End ELSE T.Else END > From.When", "WHERE CASE End WHEN Date THEN End ELSE T.Else END > From.When"},
	{"From <= Date AND Выбор = User AND Key = Value", "WHERE From <= Date AND Выбор = User AND Key = Value"},
	{"естьnull(HTTPСервис, ВерсияAPI)", "WHERE ISNULL(HTTPСервис, ВерсияAPI)"},
	{"ДОБАВИТЬКДАТЕ(Дата, Месяц, Месяц) = РАЗНОСТЬДАТ(a, b, неделя)", "WHERE DATEADD(Дата, MONTH, Месяц) = DATEDIFF(a, b, WEEK)"},
	{"T FROM T JOIN A.B B LEFT OUTER JOIN A.C C ON x ON y, A.D", "T FROM T INNER JOIN A.B AS B LEFT JOIN A.C AS C ON x ON y, A.D"},
	{"T FROM (T, A.B) FULL JOIN ((SELECT 1 x) S RIGHT JOIN A.C ON x) ON y", "T FROM (T, A.B) FULL JOIN (SELECT 1 AS x) AS S RIGHT JOIN A.C ON x ON y"},
	{"Order FROM Document.Order Order JOIN Catalog.Group Group ON Left", "Order FROM Document.Order AS Order INNER JOIN Catalog.Group AS Group ON Left"},
}

var queryCases = [][2]string{
	{"ВЫБРАТЬ ПЕРВЫЕ 5 РАЗЛИЧНЫЕ РАЗРЕШЁННЫЕ Т.*, * ИЗ А.Б Т;", "SELECT ALLOWED DISTINCT TOP 5 Т.*, * FROM А.Б AS Т"},
	{"ВЫБРАТЬ Количество, КОЛИЧЕСТВО(*) Количество, Ссылка Ссылка, Т.Х В ИЗ А.Б", "SELECT Количество, COUNT(*) AS Количество, Ссылка AS Ссылка, Т.Х AS В FROM А.Б"},
	{"SELECT Top, Order Group, x AS From FROM A.B GROUP BY Group ORDER BY Order DESC, Desc ASC", "SELECT Top, Order AS Group, x AS From FROM A.B GROUP BY Group ORDER BY Order DESC, Desc"},
	{"SELECT Allowed FROM A.B UNION ALL SELECT (Distinct) - 1 UNION SELECT 2", "SELECT Allowed FROM A.B UNION ALL SELECT (Distinct - 1) UNION SELECT 2"},
	{"ВЫБРАТЬ КОЛИЧЕСТВО(РАЗЛИЧНЫЕ x) ИЗ А.Б СГРУППИРОВАТЬ ПО y ИМЕЮЩИЕ СУММА(z) > 1", "SELECT COUNT(DISTINCT x) FROM А.Б GROUP BY y HAVING SUM(z) > 1"},
	{"SELECT T.Items.(a, b c) Lines FROM A.B T", "SELECT T.Items.(a, b AS c) AS Lines FROM A.B AS T"},
	{"SELECT 1 FROM R.S.Turnovers(,&End,,x=1), R.S.Balance(), R.S.SliceLast(&D,)", "SELECT 1 FROM R.S.Turnovers(, &End,, x = 1), R.S.Balance, R.S.SliceLast(&D,)"},
}

func TestCanonicalForms(t *testing.T) {
	for _, c := range conditionCases {
		if tree, problems := ParseCondition(c[0]); problems != nil {
			t.Errorf("%s: %v", c[0], problems)
		} else if got := PrintCondition(tree, English); got != c[1] {
			t.Errorf("%s\n got %s\nwant %s", c[0], got, c[1])
		}
	}
	for _, c := range queryCases {
		if tree, problems := ParseQuery(c[0]); problems != nil {
			t.Errorf("%s: %v", c[0], problems)
		} else if got := PrintQuery(tree, English); got != c[1] {
			t.Errorf("%s\n got %s\nwant %s", c[0], got, c[1])
		}
	}
}

func TestFormatCondition(t *testing.T) {
	tree, _ := ParseCondition("T FROM T LEFT JOIN A.B AS B ON x AND y WHERE a AND (b OR c)")
	want := "T ИЗ T\nЛЕВОЕ СОЕДИНЕНИЕ A.B КАК B\n  ПО x\n  И y\nГДЕ a\n  И (b\n    ИЛИ c)"
	if got := FormatCondition(tree, Russian); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestSpans(t *testing.T) {
	text := "ГДЕ (Итог + 1) * 2 >= Т.Лимит И НЕ x"
	tree, _ := ParseCondition(text)
	chain := tree.Where.(*Logical)
	comparison := chain.Operands[0].(*Binary)
	for want, node := range map[string]Node{
		text: tree.Node, "(Итог + 1) * 2": comparison.Left.(*Binary).Node, ">=": {At: comparison.OperatorAt},
		"Лимит": comparison.Right.(*Path).Names[1].Node, "НЕ x": chain.Operands[1].(*Not).Node,
	} {
		if got := text[node.At.Start:node.At.End]; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// Each paragraph of the golden file is a text after "condition: " or "query: ", and what is reported for it.
func TestDiagnostics(t *testing.T) {
	const path = "testdata/diagnostics.golden"
	golden, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var got strings.Builder
	for paragraph := range strings.SplitSeq(strings.TrimSpace(string(golden)), "\n\n") {
		heading, _, _ := strings.Cut(paragraph, "\n")
		kind, text, _ := strings.Cut(heading, ": ")
		text = strings.ReplaceAll(text, `\n`, "\n")
		_, problems := ParseCondition(text)
		if kind == "query" {
			_, problems = ParseQuery(text)
		}
		if len(problems) == 0 {
			t.Errorf("%s was accepted", heading)
		}
		got.WriteString(heading + "\n")
		for _, problem := range problems {
			got.WriteString(problem.Diagnostic(text).String() + "\n")
		}
		got.WriteString("\n")
	}
	if *update {
		if err := os.WriteFile(path, []byte(got.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if diff := cmp.Diff(string(golden), got.String()); diff != "" {
		t.Errorf("diagnostics changed; if that is meant, run with -update:\n%s", diff)
	}
}

func TestRefusedTexts(t *testing.T) {
	repeat := strings.Repeat
	stacked := repeat("(", 20) + "a" + repeat(repeat("+a", 20)+")", 20)
	for name, c := range map[string]struct{ text, code string }{
		"parentheses":    {repeat("(", 201) + "a" + repeat(")", 201), CodeTooDeep},
		"NOT":            {repeat("NOT ", 100_000) + "a", CodeTooDeep},
		"signs":          {repeat("-", 100_000) + "a", CodeTooDeep},
		"sums":           {"a" + repeat("+a", 201), CodeTooDeep},
		"comparisons":    {"a" + repeat(" IS NULL", 201), CodeTooDeep},
		"stacked chains": {stacked, CodeTooDeep},
		"dots":           {"a" + repeat(".a", 201), CodeTooDeep},
		"joins":          {"T FROM T" + repeat(" JOIN A ON x", 201), CodeTooDeep},
		"nested joins":   {"T FROM T" + repeat(" JOIN A", 50_000), CodeTooDeep},
		"commas":         {"T FROM T" + repeat(", A", 201), CodeTooDeep},
		"subqueries":     {"T FROM " + repeat("(SELECT 1 FROM ", 50_000), CodeTooDeep},
		"CASE":           {repeat("CASE WHEN ", 50_000), CodeTooDeep},
		"length":         {repeat(" ", MaxTextBytes) + "a", CodeTooLong},
		"Windows-1251":   {"\xc3 a", CodeCharacter},
		"NUL":            {"a = \"\x00\"", CodeCharacter},
		"zero width":     {"a\u200b = 1", CodeCharacter},
	} {
		if tree, problems := ParseCondition(c.text); tree != nil || len(problems) != 1 || problems[0].Code != c.code {
			t.Errorf("%s: got %v, want one %s", name, problems, c.code)
		}
	}
}

func TestLargeTextsWithinLimits(t *testing.T) {
	repeat := strings.Repeat
	for name, text := range map[string]string{
		"parentheses": repeat("(", 200) + "a" + repeat(")", 200),
		"sums":        "a" + repeat("+a", 200),
		"OR":          "a" + repeat(" OR a.b + 1 = 2", 50_000),
		"IN":          "a IN (1" + repeat(", 1", 100_000) + ")",
	} {
		if _, problems := ParseCondition(text); problems != nil {
			t.Errorf("%s: %v", name, problems)
		}
	}
}
