package macro

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/api/v1/spec"
	"github.com/rowgate/rowgate/internal/rls/diag"
	"github.com/rowgate/rowgate/internal/rls/policy"
	"github.com/rowgate/rowgate/internal/rls/schema"
	"github.com/rowgate/rowgate/internal/rls/syntax"
	"github.com/rowgate/rowgate/internal/rls/value"
)

type library []*Template

func (l library) Template(name string) (*Template, *diag.Problem) {
	if name == "Twice" {
		return nil, &diag.Problem{Code: "AmbiguousTemplate", Class: diag.Conflict, Message: "two templates are called Twice"}
	}
	for _, template := range l {
		if strings.EqualFold(template.Name, name) {
			return template, nil
		}
	}
	return nil, &diag.Problem{Code: CodeUnknownTemplate, Class: diag.Missing, Message: "there is no template " + name}
}

var templates = library{
	{Name: "Own", Parameters: []string{"Field"}, Body: "#Field = &Me // #Nothing()"},
	{Name: "Outer", Body: `(#Own("#Parameter(2)") OR #Own(#Параметр( 1 )))`},
	{Name: "Names", Parameters: []string{"Поле1", "Поле10"}, Body: `#Поле1 #поле10 #Поле1Тип T.#Parameter(1).X "#Поле10;#5 #no ##Поле1"`},
	{Name: "Echo", Parameters: []string{"Text"}, Body: "#Text"},
	{Name: "Quoted", Parameters: []string{"Text"}, Body: `"#Text"`},
	{Name: "Guarded", Body: "#If &A #Then\n  Update this, please.\n#Else WHERE TRUE #EndIf"},
	{Name: "Empty", Body: "// nothing"},
	{Name: "Ping", Body: "#Pong"},
	{Name: "Pong", Body: "#Ping"},
	{Name: "Open", Body: "a\n #If &A #Then b"},
}

func testContext(templates library) Context {
	var parameters []policy.Resource[spec.SessionParameter]
	for _, p := range []spec.SessionParameter{
		{Name: "A", Type: "Boolean"}, {Name: "B", Type: "Boolean"}, {Name: "Text", Type: "String"}, {Name: "N", Type: "Number"},
		{Name: "Mixed", Type: "Boolean | String"}, {Name: "Me", Type: "Catalog.Users"}, {Name: "List", Type: "String", List: true},
	} {
		parameters = append(parameters, policy.Resource[spec.SessionParameter]{Name: strings.ToLower(p.Name), Spec: p})
	}
	model, _ := schema.Build([]policy.Resource[spec.Entity]{{Name: "users", Spec: spec.Entity{Name: "Catalog.Users"}}}, parameters)
	return Context{Library: templates, Table: "Catalog.Users", Right: "Read", Schema: model}
}

var errUnset = errors.New("unset")

type session map[string]value.Value

func (s session) value(parameter *schema.Parameter) (value.Value, error) {
	if v, set := s[parameter.Name]; set {
		return v, nil
	}
	return value.Value{}, errUnset
}

func mustExpand(t *testing.T, text string) *Program {
	t.Helper()
	program, problems := Expand(text, testContext(templates))
	if problems != nil {
		t.Fatalf("%s: %v", text, problems)
	}
	return program
}

func sourceOf(program *Program, variant Variant) string {
	return strings.Join(strings.Fields(program.Text(variant).Source), " ")
}

var expansions = []struct {
	text    string
	session session
	want    string
}{
	{`WHERE #own("Author") // #Missing`, nil, "WHERE Author = &Me"},
	{"#Outer (\n\"a\", // first\n\"b.c\", \"spare\")", nil, "(b.c = &Me OR a = &Me )"},
	{`#Names("a", "b")`, nil, `a b aТип T.a.X "b;#5 #no #Поле1"`},
	{`x #Names(, "b")`, nil, `x b Тип T..X "b;#5 #no #Поле1"`},
	{`#Echo("a = ""x""") AND #Echo("#Echo(""b"")")`, nil, `a = "x" AND b`},
	{`#Echo("a // note") AND #Quoted("http://b #If")`, nil, `a AND "http://b #If"`},
	{`#Echo("#If &A #Then a #Else b #EndIf")`, session{"A": value.False}, "b"},
	{`#CurrentTable #ИмяТекущейТаблицы #CurrentAccessRightName #Echo(#CurrentTableName)`, nil, `Catalog.Users "Catalog.Users" "Read" Catalog.Users`},
	{`a = "x // #Else #Parameter(1)" AND #Empty ("b" = c)`, nil, `a = "x // #Else #Parameter(1)" AND ("b" = c)`},
	{"a = \"x\n// y\"", nil, `a = "x // y"`},
	{`#If FALSE #Then 5" nail, #todo, #Gone("x") #Else a = "b" #EndIf`, nil, `a = "b"`},
	{"#If &A #Then say \"no to #todo( #1\n#Else a = \"b\" // \"\n#EndIf", session{"A": value.False}, `a = "b"`},
	{`#Если Не &A #Тогда a #ИначеЕсли &B #Тогда b #ElsIf TRUE #Then #If &B #Then c #EndIf d #Иначе e #КонецЕсли`, session{"A": value.True, "B": value.False}, "d"},
	{`#If &A OR &B #Then a #ElseIf &Text = "" #Then b #EndIf`, session{"A": value.True}, "a"},
	{`##Если &A ##Тогда a = "##Else" ##Иначе b ##КонецЕсли`, session{"A": value.True}, `a = "#Else"`},
	{`#If &A #Then a #ElseIf &Unknown #Then b #Else c #EndIf`, session{"A": value.True}, "a"},
	{`#If FALSE AND &Unknown #Then a #EndIf`, nil, ""},
	{`#If &A = "" #Then a #Else b #EndIf`, session{"A": value.False}, "b"},
	{`#If &Mixed = "" #Then a #ElseIf &Mixed #Then b #EndIf`, session{"Mixed": value.True}, "b"},
	{`#If StrContains(&Text + ";", #CurrentTableName + ";") #Then a #EndIf`, session{"Text": value.Str("x,Catalog.Users")}, "a"},
	{`#If &N + 1 = -1.0 AND (&N = 0) = FALSE #Then a #EndIf`, session{"N": value.Int(-2)}, "a"},
	{`#If &Me <> Value(Справочник.Users.ПустаяСсылка) #Then a #Else b #EndIf`, session{"Me": value.RefTag("Catalog.Users", value.TextKey).Empty()}, "b"},
	{`#If &List = "" #Then a #Else b #EndIf`, session{"List": value.Int(0)}, "a"},
	{`#If "" = &List #Then a #Else b #EndIf`, session{"List": value.Int(2)}, "b"},
}

func TestExpansions(t *testing.T) {
	for _, c := range expansions {
		program := mustExpand(t, c.text)
		variant, err := program.Choose(c.session.value)
		if got := sourceOf(program, variant); err != nil || got != c.want {
			t.Errorf("%s\n got %s (%v)\nwant %s", c.text, got, err, c.want)
		}
	}
}

func TestUndecidedTestsTakeNoBranch(t *testing.T) {
	for test, s := range map[string]session{
		"&A": {"A": value.NullValue}, "NOT &A": {"A": {}}, `&Text <> "x"`: {"Text": value.NullValue},
		"&Mixed": {"Mixed": value.Str("")}, "NOT &Mixed": {"Mixed": value.UndefinedValue}, `StrContains(&Mixed, "")`: {"Mixed": value.True},
		"&A AND FALSE": nil, `&A = ""`: nil,
	} {
		program := mustExpand(t, "#If "+test+" #Then WHERE FALSE #EndIf")
		variant, err := program.Choose(s.value)
		if _, undecided := errors.AsType[*TestError](err); undecided != (s != nil) || errors.Is(err, errUnset) != (s == nil) {
			t.Errorf("%s: got error %v", test, err)
		}
		for _, unknown := range []Variant{variant, "", "\x05", "\x00\x00"} {
			if tree, _ := syntax.ParseCondition(program.Text(unknown).Source); tree != nil {
				t.Errorf("%s: variant %q has a usable text", test, unknown)
			}
		}
	}
}

func TestProblems(t *testing.T) {
	for _, c := range []struct {
		text, at, code string
		class          diag.Class
		message        string
	}{
		{" // x", "", CodeBlank, diag.Intrinsic, "WHERE TRUE"},
		{"#Empty", "", CodeBlank, diag.Intrinsic, "WHERE TRUE"},
		{"WHERE #Gone", "#Gone", CodeUnknownTemplate, diag.Missing, "no template Gone"},
		{`#If &A #Then #Gone("x") #EndIf`, "#Gone", CodeUnknownTemplate, diag.Missing, "no template Gone"},
		{`a = "#Twice"`, "#Twice", "AmbiguousTemplate", diag.Conflict, "two templates"},
		{"a #Ping", "#Ping", CodeRecursion, diag.Conflict, "Ping -> Pong -> Ping"},
		{"a #Open", "#Open", CodeDirective, diag.Conflict, "in template Open, line 2, column 2: this #If has no #EndIf"},
		{"a #Else", "#Else", CodeDirective, diag.Intrinsic, "no #If"},
		{"#If &A a #EndIf", "#If", CodeDirective, diag.Intrinsic, "no #Then"},
		{"#If &A #Then #Else #ElseIf &B #Then #EndIf", "#ElseIf", CodeDirective, diag.Intrinsic, "only #EndIf"},
		{"#If #Then #EndIf", "#If", CodeTest, diag.Intrinsic, "blank"},
		{"#Own(Author)", "", CodeCall, diag.Intrinsic, "quoted argument"},
		{"#Parameter(1)", "#Parameter(1)", CodeCall, diag.Intrinsic, "only a template's body"},
		{"#If &Txet = 1 #Then #EndIf", "&Txet", CodeUnknownParameter, diag.Missing, "did you mean Text?"},
		{"#If &Text #Then #EndIf", "&Text", CodeTest, diag.Conflict, "TRUE or FALSE"},
		{`#If "x" #Then #EndIf`, `"x"`, CodeTest, diag.Intrinsic, "TRUE or FALSE"},
		{"#If &A <> NULL #Then #EndIf", "NULL", CodeTest, diag.Intrinsic, "NULL"},
		{"#If &N > 1 #Then #EndIf", "&N > 1", CodeTest, diag.Intrinsic, "may use only"},
		{`#If &List = "a" #Then #EndIf`, `&List = "a"`, CodeTest, diag.Conflict, "list"},
		{`#If StrContains(&A, "") #Then #EndIf`, "&A", CodeTest, diag.Conflict, "expected String"},
		{"#If &Me = Value(Catalog.Gone.X) #Then #EndIf", "Value(Catalog.Gone.X)", CodeUnknownValue, diag.Missing, "no Entity"},
		{"#If &Me = Value(Catalog.Users.X) #Then #EndIf", "Value(Catalog.Users.X)", CodeUnknownValue, diag.Conflict, "no predefined"},
		{strings.Repeat("#If &A #Then ", 50_000), "#If", syntax.CodeTooDeep, diag.Intrinsic, "200"},
	} {
		program, problems := Expand(c.text, testContext(templates))
		if program != nil || len(problems) != 1 {
			t.Errorf("%.80s: got %v, want one problem", c.text, problems)
			continue
		}
		p := problems[0]
		if at := c.text[p.Span.Start:p.Span.End]; at != c.at || p.Code != c.code || p.Class != c.class || !strings.Contains(p.Text(), c.message) {
			t.Errorf("%.80s: got %+v at %q", c.text, p, at)
		}
	}
}

func TestLimits(t *testing.T) {
	for _, c := range []struct {
		levels     int
		calls      string
		leaf, code string
	}{
		{30, "#T%d #T%[1]d", strings.Repeat("a", 1000), CodeTooLarge},
		{30, "#T%d()#T%[1]d()", "", CodeTooLarge},
		{30, `#T%d("#Parameter(1)#Parameter(1)")`, "#Parameter(1)", CodeTooLarge},
		{30, "#T%d #T%[1]d", "#If &A #Then #" + strings.Repeat("a", 500_000) + " #EndIf", CodeTooLarge},
		{30, "#T%d #T%[1]d", "#If FALSE #Then" + strings.Repeat(" ", 500_000) + "#ElseIf &A #Then #ElseIf &Gone #Then #EndIf", CodeTooLarge},
		{MaxCallDepth, "#T%d", "a", syntax.CodeTooDeep},
	} {
		chain := library{{Name: fmt.Sprint("T", c.levels), Body: c.leaf}}
		for i := range c.levels {
			chain = append(chain, &Template{Name: fmt.Sprint("T", i), Body: fmt.Sprintf(c.calls, i+1)})
		}
		if _, problems := Expand("#T0", testContext(chain)); len(problems) != 1 || problems[0].Code != c.code {
			t.Errorf("%s: got %v, want %s", c.calls, problems, c.code)
		}
	}
}

func TestVariants(t *testing.T) {
	for text, want := range map[string][]string{
		"a": {"a"},
		"#If &A #Then a #ElseIf &B #Then b #EndIf":                     {"a", "b", ""},
		"#If &A #Then ( #EndIf x #If NOT &A #Then #Else ) #EndIf":      {"( x )", "x"},
		`#If &A = "" OR &B AND FALSE #Then prose #Else a #EndIf`:       {"a"},
		`#If &A OR TRUE #Then a #Else prose #EndIf`:                    {"a"},
		`#If &Text = "" #Then a #EndIf #If &Text <> "" #Then b #EndIf`: {"a", "b"},
	} {
		program := mustExpand(t, text)
		variants, complete := program.Variants(len(want))
		var got []string
		for _, variant := range variants {
			got = append(got, sourceOf(program, variant))
		}
		if !complete || !slices.Equal(got, want) {
			t.Errorf("%s: got %q (complete: %t), want %q", text, got, complete, want)
		}
		if fewer, complete := program.Variants(len(want) - 1); complete || len(fewer) != len(want)-1 {
			t.Errorf("%s: the limit is not kept", text)
		}
	}
}

func TestRelocate(t *testing.T) {
	for _, c := range []struct{ text, at, message string }{
		{"// note\nWHERE #Own(\"a\") AND = 1", "=", "expected an expression, found ="},
		{`#Echo("a = ""x"" AND b ! c")`, "!", "unexpected character \"!\" in `a = \"x\" AND b ! c`"},
		{"  #Guarded", "#Guarded", "in template Guarded, line 2, column 10: expected an operator or the end of the text, found this in `Update this, please.`"},
		{"#If NOT &A #Then #ElseIf &Gone #Then #EndIf", "&Gone", "there is no session parameter Gone"},
		{"#If &A #Then WHERE a #If &Me = Value(Catalog.X.Y) #Then #EndIf #EndIf", "Value(Catalog.X.Y)", "there is no Entity Catalog.X"},
		{"#If &A #Then WHERE #Gone #EndIf", "#Gone", "there is no template Gone"},
	} {
		program := mustExpand(t, c.text)
		variant, _ := program.Choose(session{"A": value.True}.value)
		text := program.Text(variant)
		_, problems := syntax.ParseCondition(text.Source)
		p := text.Relocate(problems[0])
		if at := c.text[p.Span.Start:p.Span.End]; at != c.at || p.Message != c.message {
			t.Errorf("%s: got %q at %q", c.text, p.Message, at)
		}
	}
}

func TestOrigins(t *testing.T) {
	const written = `WHERE x AND #Own("Author") OR y`
	program := mustExpand(t, written)
	text := program.Text("")
	for part, want := range map[string]struct {
		origin       string
		fromTemplate bool
	}{
		"x": {"x", false}, "y": {"y", false}, "Author": {"Author", true}, "&Me": {`#Own("Author")`, true},
		"Author = &Me": {`#Own("Author")`, true}, "x AND Author = &Me": {`x AND #Own("Author")`, false},
	} {
		start := strings.Index(text.Source, part)
		at := text.Origin(diag.Span{Start: start, End: start + len(part)})
		if got := written[at.Start:at.End]; got != want.origin || text.FromTemplate(start) != want.fromTemplate {
			t.Errorf("%s: got %q, from a template: %t", part, got, text.FromTemplate(start))
		}
	}
	if called := program.Templates(); len(called) != 1 || called[0].Name != "Own" {
		t.Errorf("got templates %v", called)
	}
}

func TestOutline(t *testing.T) {
	program := mustExpand(t, "#If &A AND NOT &B #Then a = &Me #EndIf")
	for text, want := range map[string][2]bool{
		`#Если (&A) И НЕ &B #Тогда #Echo("a") = &Me #КонецЕсли`: {true, true},
		"#If &A AND NOT &B #Then b #EndIf":                      {true, false},
		"#If &A OR NOT &B #Then a = &Me #EndIf":                 {false, false},
		"#If &A AND &B #Then a = &Me #EndIf":                    {false, false},
		"#If &A AND NOT &B #Then a = &Me #Else #EndIf":          {false, false},
	} {
		other := mustExpand(t, text)
		if got := [2]bool{other.Outline(false) == program.Outline(false), other.Outline(true) == program.Outline(true)}; got != want {
			t.Errorf("%s: same choices and same text are %v, want %v", text, got, want)
		}
	}
}

func FuzzExpand(f *testing.F) {
	for i, c := range expansions {
		f.Add(c.text+` #T("a", "b")`, templates[i%len(templates)].Body)
	}
	context := testContext(nil)
	values := session{"A": value.True, "B": value.False, "Text": value.Str("a"), "N": value.Int(1), "Mixed": value.Str(""), "List": value.Int(0)}
	f.Fuzz(func(t *testing.T, text, body string) {
		context.Library = append(library{{Name: "T", Parameters: []string{"P", "Field"}, Body: body}}, templates...)
		program, problems := Expand(text, context)
		if (program == nil) == (problems == nil) {
			t.Fatal("want either a program or problems")
		}
		if program != nil {
			problems = problemsOfVariants(t, program, values)
		}
		for _, p := range problems {
			if p.Span.Start < 0 || p.Span.End < p.Span.Start || p.Span.End > len(text) {
				t.Fatalf("%v is outside the text", p)
			}
		}
	})
}

func problemsOfVariants(t *testing.T, program *Program, values session) (problems []diag.Problem) {
	variants, complete := program.Variants(16)
	if chosen, err := program.Choose(values.value); err == nil && complete && !slices.Contains(variants, chosen) {
		t.Fatalf("variant %q is not among %q", chosen, variants)
	}
	for _, variant := range variants {
		text := program.Text(variant)
		_, found := syntax.ParseCondition(text.Source)
		for _, problem := range found {
			problems = append(problems, text.Relocate(problem))
		}
	}
	return problems
}
