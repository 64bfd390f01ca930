package agreement

import (
	"fmt"
	"strings"

	"github.com/rowgate/rowgate/internal/rls/schema"
	"github.com/rowgate/rowgate/internal/rls/syntax"
	"github.com/rowgate/rowgate/internal/rls/value"
)

// generator writes well-typed conditions and queries.
type generator struct {
	dice
	scope   []binding
	aliases int
	// fuel is spent on each compound construct. With none left, only leaves are written.
	fuel int
}

var (
	boolean = value.PrimitiveTag(value.Boolean)
	number  = value.PrimitiveTag(value.Number)
	text    = value.PrimitiveTag(value.String)
	date    = value.PrimitiveTag(value.Date)

	units = []string{"MINUTE", "HOUR", "DAY", "WEEK", "MONTH", "QUARTER", "YEAR"}
)

// spend reports whether to write a compound construct here, which happens at most once in odds times.
func (g *generator) spend(odds int) bool {
	if g.fuel <= 0 || !g.oneIn(odds) {
		return false
	}
	g.fuel--
	return true
}

func (g *generator) choose(options ...func() string) string { return pick(g.dice, options)() }

func (g *generator) maybe(words string) string {
	if g.oneIn(3) {
		return words
	}
	return ""
}

func (g *generator) several(most int, separator string, one func() string) string {
	items := make([]string, 1+g.IntN(most))
	for i := range items {
		items[i] = one()
	}
	return strings.Join(items, separator)
}

// someTag picks a type, mostly one that a field in sight has.
func (g *generator) someTag() value.Tag {
	if len(g.scope) == 0 || g.oneIn(4) {
		return pick(g.dice, []value.Tag{boolean, number, number, text, date})
	}
	return pick(g.dice, g.path().typ.Tags)
}

// loose writes an expression that may have the type, and may be composite.
func (g *generator) loose(tag value.Tag) expr {
	if g.oneIn(3) {
		if e, ok := g.composite(tag); ok {
			return e
		}
	}
	return expr{g.value(tag), schema.Single(tag)}
}

func (g *generator) composite(tag value.Tag) (expr, bool) {
	if g.spend(6) {
		a, b := g.loose(tag), g.loose(g.someTag())
		if g.oneIn(4) {
			b = expr{"UNDEFINED", schema.Type{Composite: true}}
		}
		return expr{g.either(a.text, b.text), a.typ.Union(b.typ)}, true
	}
	if g.oneIn(6) {
		return g.parameterWhere(false, compositeWith(tag))
	}
	return g.pathWhere(compositeWith(tag))
}

// either writes an expression whose value is one of two.
func (g *generator) either(a, b string) string {
	return g.choose(
		func() string { return fmt.Sprintf("ISNULL(%s, %s)", a, b) },
		func() string { return fmt.Sprintf("CASE WHEN %s THEN %s ELSE %s END", g.test(), a, b) },
		func() string {
			tag := g.someTag()
			return fmt.Sprintf("CASE %s WHEN %s THEN %s WHEN %s THEN %s END", g.loose(tag).text, g.leaf(tag), a, g.leaf(tag), b)
		})
}

// value writes an expression of exactly one type.
func (g *generator) value(tag value.Tag) string {
	switch {
	case g.spend(10):
		return g.either(g.value(tag), g.value(tag))
	case tag.Kind() != value.UUID && g.spend(10):
		return fmt.Sprintf("CAST(%s AS %s)", g.loose(tag).text, g.qualified(tag))
	case tag == number && g.spend(3):
		return g.arithmetic()
	case tag == text && g.spend(3):
		return g.stringFunction()
	case tag == date && g.spend(3):
		return g.dateFunction()
	case tag == boolean && g.spend(4):
		return "(" + g.test() + ")"
	}
	return g.leaf(tag)
}

func typeName(tag value.Tag) string {
	if tag.Kind() == value.Ref {
		return tag.Name()
	}
	return strings.ToUpper(tag.Name())
}

func (g *generator) qualified(tag value.Tag) string {
	switch tag {
	case number:
		return g.word("NUMBER", "NUMBER(30)", "NUMBER(30, 2)")
	case text:
		return g.word("STRING", "STRING(1)", "STRING(3)")
	}
	return typeName(tag)
}

func (g *generator) leaf(tag value.Tag) string {
	if !g.oneIn(4) {
		if e, ok := g.pathWhere(exactly(tag)); ok {
			return e.text
		}
	}
	return g.constant(tag)
}

func (g *generator) constant(tag value.Tag) string {
	if e, ok := g.parameterWhere(false, exactly(tag)); ok && (g.oneIn(3) || tag.Kind() == value.UUID) {
		return e.text
	}
	switch v := g.known(tag); tag.Kind() {
	case value.String:
		return syntax.Quote(v.Text())
	case value.Date:
		return v.Time().Format("DATETIME(2006, 1, 2, 15, 4, 5)")
	case value.Ref:
		item := "EmptyRef"
		if predefined := g.model.Entity(tag.Name()).Predefined; len(predefined) > 0 && !g.oneIn(3) {
			item = pick(g.dice, predefined).Name
		}
		return "VALUE(" + tag.Name() + "." + item + ")"
	default:
		return v.String()
	}
}

// arithmetic never divides by zero: whether such a division is reached depends on the plan.
func (g *generator) arithmetic() string {
	return g.choose(
		func() string { return "(" + g.value(number) + g.word(" + ", " - ", " * ") + g.value(number) + ")" },
		func() string { return "(" + g.loose(number).text + g.word(" - ", " * ") + g.value(number) + ")" },
		func() string {
			return "(" + g.value(number) + " / " + g.word("3", "2", "0.7", "-4", "12345678901") + ")"
		},
		func() string {
			return fmt.Sprintf("(%s / CASE WHEN %s = 0 THEN 1 ELSE %[2]s END)", g.value(number), g.leaf(number))
		},
		func() string { return "-(" + g.value(number) + ")" },
		func() string {
			return g.word("YEAR", "QUARTER", "MONTH", "DAY", "WEEKDAY", "HOUR", "MINUTE", "SECOND") + "(" + g.loose(date).text + ")"
		},
		func() string {
			return fmt.Sprintf("DATEDIFF(%s, %s, %s)", g.value(date), g.value(date), g.word(append(units, "SECOND")...))
		})
}

func (g *generator) stringFunction() string {
	return g.choose(
		func() string { return "(" + g.value(text) + " + " + g.value(text) + ")" },
		func() string {
			return fmt.Sprintf("SUBSTRING(%s, %s, %s)", g.loose(text).text, g.value(number), g.value(number))
		},
		func() string { return "PRESENTATION(" + g.loose(g.someTag()).text + ")" })
}

func (g *generator) dateFunction() string {
	if g.oneIn(2) {
		return fmt.Sprintf("%s(%s, %s)", g.word("BEGINOFPERIOD", "ENDOFPERIOD"), g.loose(date).text, g.word(units...))
	}
	return fmt.Sprintf("DATEADD(%s, %s, %s)", g.value(date), g.word(append(units, "SECOND")...), g.value(number))
}
