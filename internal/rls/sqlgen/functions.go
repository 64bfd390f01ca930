package sqlgen

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/internal/rls/ir"
	"github.com/rowgate/rowgate/internal/rls/value"
)

// function writes a strict operation that is no comparison.
func (g *generator) function(e *ir.Expr, args []operand) string {
	sql := make([]string, len(args))
	for at, arg := range args {
		sql[at] = arg.sql
	}
	if e.Soft && e.Op == ir.Divide {
		sql[1] = call("NULLIF", sql[1], "0")
	}
	switch {
	case e.Op == ir.TypeOf:
		return g.tagOf(args[0])
	case e.Op == ir.Text:
		return g.toText(args[0])
	case e.Op == ir.Concat:
		return "(" + sql[0] + " || " + sql[1] + ")"
	case !g.postgres:
		return g.sqliteFunction(e, sql)
	case e.Op == ir.Like:
		return g.postgresLike(args[0], args[1], e.Escape)
	case e.Op >= ir.DatePart:
		return postgresDateFunction(e.Op, e.Unit, sql)
	default:
		return postgresFunction(e, sql)
	}
}

// sqliteFunctions are registered by Rowgate, since SQLite has no exact decimals and knows the case of ASCII letters only.
var sqliteFunctions = map[ir.Op]string{
	ir.Add: "add", ir.Subtract: "sub", ir.Negate: "sub", ir.Multiply: "mul", ir.Divide: "div", ir.Round: "round",
	ir.Substring: "substring", ir.Like: "like",
	ir.DatePart: "datepart", ir.BeginOf: "beginof", ir.EndOf: "endof", ir.DateAdd: "dateadd", ir.DateDiff: "datediff",
}

func (g *generator) sqliteFunction(e *ir.Expr, args []string) string {
	unit := "'" + e.Unit.String() + "'"
	switch e.Op {
	case ir.Negate:
		args = []string{"0", args[0]}
	case ir.Round:
		args = append(args, strconv.Itoa(e.Index))
	case ir.Like:
		args = append(args, g.text(escapeText(e.Escape)))
	case ir.DateAdd:
		args = []string{args[0], unit, args[1]}
	case ir.DatePart, ir.BeginOf, ir.EndOf, ir.DateDiff:
		args = append(args, unit)
	}
	return call("rowgate_"+sqliteFunctions[e.Op], args...)
}

func escapeText(escape rune) string {
	if escape == 0 {
		return ""
	}
	return string(escape)
}

func postgresFunction(e *ir.Expr, args []string) string {
	first := args[0] + "::numeric"
	switch e.Op {
	case ir.Add:
		return "(" + first + " + " + args[1] + "::numeric)"
	case ir.Subtract:
		return "(" + first + " - " + args[1] + "::numeric)"
	case ir.Multiply:
		return "(" + first + " * " + args[1] + "::numeric)"
	case ir.Divide:
		// PostgreSQL's own / picks a scale from its operands; div is exact, so one spare digit rounds correctly.
		spare := strconv.Itoa(value.DivisionScale + 1)
		return call("round", call("div", first+" * 1e"+spare, args[1]+"::numeric")+" * 1e-"+spare, strconv.Itoa(value.DivisionScale))
	case ir.Negate:
		return "(-" + first + ")"
	case ir.Round:
		return call("round", first, strconv.Itoa(e.Index))
	default:
		return call("substr", args[0], postgresInteger(args[1], "-1e9"), postgresInteger(args[2], "0"))
	}
}

// postgresInteger truncates and clamps a number. Unlike LEAST and GREATEST, these functions keep NULL.
func postgresInteger(sql, least string) string {
	return call("numeric_smaller", call("numeric_larger", "trunc("+sql+"::numeric)", least), "1e9") + "::integer"
}

var postgresUnits = map[value.Unit]struct {
	part, period, interval string
	seconds, months        int
}{
	value.Second:  {"second", "second", "1 second", 1, 0},
	value.Minute:  {"minute", "minute", "1 minute", 60, 0},
	value.Hour:    {"hour", "hour", "1 hour", 3600, 0},
	value.Day:     {"day", "day", "1 day", 86400, 0},
	value.Weekday: {"isodow", "day", "1 day", 86400, 0},
	value.Week:    {"week", "week", "7 days", 7 * 86400, 0},
	value.Month:   {"month", "month", "1 month", 0, 1},
	value.Quarter: {"quarter", "quarter", "3 months", 0, 3},
	value.Year:    {"year", "year", "1 year", 0, 12},
}

func postgresDateFunction(op ir.Op, unit value.Unit, args []string) string {
	u := postgresUnits[unit]
	begin := func(date string) string { return call("date_trunc", "'"+u.period+"'", date) }
	extract := func(part, date string) string { return "extract(" + part + " FROM " + date + ")::numeric" }
	months := func(date string) string {
		return "(12 * " + extract("year", date) + " + " + extract("month", date) + ")"
	}
	clamp := func(date string) string {
		return call("timestamp_smaller", call("timestamp_larger", date, "'0001-01-01'"), "'9999-12-31 23:59:59'")
	}
	switch {
	case op == ir.DatePart:
		return extract(u.part, args[0])
	case op == ir.BeginOf:
		return begin(args[0])
	case op == ir.EndOf:
		return clamp(begin(args[0]) + " + interval '" + u.interval + "' - interval '1 second'")
	case op == ir.DateAdd:
		// The calendar repeats after 400 years, so working 10000 years ahead keeps any result within PostgreSQL's range.
		most := strconv.Itoa(120_000 / max(u.months, 1))
		if u.seconds > 0 {
			most = strconv.FormatInt(3_652_060*86400/int64(u.seconds), 10)
		}
		count := call("numeric_smaller", call("numeric_larger", "trunc("+args[1]+"::numeric)", "-"+most), most)
		moved := args[0] + " + interval '10000 years' + " + count + "::float8 * interval '" + u.interval + "'"
		return clamp(call("timestamp_larger", moved, "'10001-01-01'") + " - interval '10000 years'")
	case u.months > 0:
		return call("div", months(begin(args[1]))+" - "+months(begin(args[0])), strconv.Itoa(u.months))
	default:
		return call("div", extract("epoch", begin(args[1])+" - "+begin(args[0])), strconv.Itoa(u.seconds))
	}
}

// postgresLike matches a regular expression, since PostgreSQL's LIKE has no classes and its ILIKE follows the collation.
func (g *generator) postgresLike(text, pattern operand, escape rune) string {
	if pattern.isConstant() {
		return "(" + text.sql + ` COLLATE "C" ~ ` + g.text(value.CompileLike(pattern.constant.Text(), escape).Regexp()) + ")"
	}
	// The operator knows two cases of a letter, and sigma has three.
	oneSigma := func(sql string) string { return call("translate", sql, "chr(962)", "chr(963)") }
	return "(" + oneSigma(text.sql) + ` COLLATE "und-x-icu" ~* ` + g.patternToRegexp(oneSigma(pattern.sql), escape) + ` COLLATE "und-x-icu")`
}

// patternToRegexp translates, in the database, a pattern that is itself read from a table.
func (g *generator) patternToRegexp(pattern string, escape rune) string {
	tokens, escaped := `\[\^?[^]]+\]|.`, ""
	source, match := g.alias(), g.alias()
	token := match + ".m[1]"
	if escape != 0 {
		tokens = regexp.QuoteMeta(string(escape)) + ".?|" + tokens
		escaped = " WHEN left(" + token + ", 1) = " + g.text(string(escape)) + " THEN " + g.quoteRegexp("right("+token+", 1)")
	}
	return strings.Join([]string{
		"(SELECT CASE WHEN", source + ".p IS NOT NULL THEN '^' || COALESCE((SELECT string_agg(CASE" + escaped,
		"WHEN", token, "= '%' THEN '.*' WHEN", token, "= '_' THEN '.'",
		"WHEN", token, "= '[^]' THEN", g.text(`\^`),
		"WHEN length(" + token + ") > 1 THEN", g.classToRegexp(token),
		"ELSE", g.quoteRegexp(token), "END, '' ORDER BY", match + ".n)",
		"FROM", call("regexp_matches", source+`.p COLLATE "C"`, g.text(tokens), "'g'"), "WITH ORDINALITY AS", match + "(m, n)), '') || '$' END",
		"FROM (SELECT", pattern, "AS p) AS", source + ")",
	}, " ")
}

func (g *generator) quoteRegexp(sql string) string {
	return call("regexp_replace", sql, g.text(`[][\\^$.|?*+(){}-]`), g.text(`\\\&`), "'g'")
}

// classToRegexp rewrites [a-z] item by item, since a range that runs backwards would fail the whole statement.
// NUL, which no text holds, keeps the class from being empty.
func (g *generator) classToRegexp(class string) string {
	item := g.alias()
	low, high := item+".m[1]", item+".m[2]"
	items := call("regexp_matches", call("substring", class, g.text(`^\[\^?(.+).$`)), g.text(`(.)(?:-(.))?`), "'g'")
	return strings.Join([]string{
		"CASE left(" + class + ", 2) WHEN '[^' THEN '[^' ELSE '[' END ||", g.text(`\u0000`), "|| COALESCE((SELECT",
		"string_agg(" + g.quoteRegexp(low), "|| COALESCE('-' ||", g.quoteRegexp(high) + ", ''), '') FROM", items, "AS", item + "(m)",
		"WHERE", low, "<= COALESCE(" + high + ",", low + `) COLLATE "C"), '') || ']'`,
	}, " ")
}
