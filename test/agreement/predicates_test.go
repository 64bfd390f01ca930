package agreement

import (
	"fmt"

	"github.com/rowgate/rowgate/internal/rls/syntax"
	"github.com/rowgate/rowgate/internal/rls/value"
)

// test writes a Boolean expression.
func (g *generator) test() string {
	switch {
	case g.spend(4):
		return "(" + g.test() + g.word(" AND ", " OR ", " OR ") + g.test() + ")"
	case g.spend(8):
		return "NOT " + g.test()
	case g.spend(4):
		return g.subqueryTest()
	}
	return g.choose(g.equality, g.equality, g.ordering, g.ordering, g.between, g.inList, g.inHierarchy, g.like, g.nullTest, g.typeTest,
		g.flag)
}

// flag writes a value as a test. Alone in parentheses a composite would stay one, so it comes negated.
func (g *generator) flag() string {
	e := g.loose(boolean)
	if e.typ.Composite {
		return "NOT " + e.text
	}
	return e.text
}

func (g *generator) equality() string {
	tag := g.someTag()
	left := g.loose(tag).text
	if g.oneIn(15) {
		return left + g.word(" = ", " <> ") + g.word("UNDEFINED", "UNDEFINED", "NULL")
	}
	return left + g.word(" = ", " = ", " <> ") + g.loose(tag).text
}

func (g *generator) order() string { return g.word(" < ", " <= ", " > ", " >= ") }

func (g *generator) ordering() string {
	tag := g.someTag()
	if g.oneIn(2) {
		return g.value(tag) + g.order() + g.loose(tag).text
	}
	return g.loose(tag).text + g.order() + g.value(tag)
}

func (g *generator) between() string {
	tag := g.someTag()
	return fmt.Sprintf("%s %sBETWEEN %s AND %s", g.loose(tag).text, g.maybe("NOT "), g.value(tag), g.value(tag))
}

func (g *generator) items(tag value.Tag) string {
	return g.several(3, ", ", func() string {
		if list, ok := g.parameterWhere(true, holding(tag)); ok && g.oneIn(2) {
			return list.text
		}
		if g.oneIn(15) {
			return g.word("NULL", "UNDEFINED")
		}
		return g.choose(func() string { return g.constant(tag) }, func() string { return g.loose(tag).text })
	})
}

func (g *generator) inList() string {
	tag := g.someTag()
	return fmt.Sprintf("%s %sIN (%s)", g.loose(tag).text, g.maybe("NOT "), g.items(tag))
}

func (g *generator) inHierarchy() string {
	tag := g.model.Entity(g.word("Catalog.Users", "Catalog.Firms", "Catalog.Goods")).Tag
	subject := g.loose(tag).text + g.maybe(" NOT") + " IN HIERARCHY ("
	if g.spend(4) {
		query, _ := g.query([]value.Tag{tag})
		return subject + query + ")"
	}
	return subject + g.items(tag) + ")"
}

func (g *generator) like() string {
	pattern := g.value(text)
	if g.oneIn(2) {
		pattern = syntax.Quote(g.several(3, "", func() string {
			return g.word("%", "%", "%", "_", "a", "B", "Ё", "σ", "[a-b]", "[^a]", "[а-яё]", "[0-9]", "!%", "!", "[", "]", `\`, ".")
		}))
	}
	return g.loose(text).text + g.maybe(" NOT") + " LIKE " + pattern + g.maybe(` ESCAPE "`+g.word("!", "!", `\`, "a")+`"`)
}

func (g *generator) nullTest() string {
	return g.loose(g.someTag()).text + " IS " + g.maybe("NOT ") + "NULL"
}

func (g *generator) typeTest() string {
	tag := g.someTag()
	subject := g.loose(tag).text
	switch {
	case tag.Kind() == value.UUID || g.oneIn(4):
		return fmt.Sprintf("VALUETYPE(%s) = VALUETYPE(%s)", subject, g.loose(g.someTag()).text)
	case tag.Kind() == value.Ref && g.oneIn(2):
		return subject + " REFS " + tag.Name()
	}
	return fmt.Sprintf("VALUETYPE(%s) %s", subject, fmt.Sprintf(g.word("= TYPE(%s)", "<> TYPE(%s)", "IN (TYPE(%s), TYPE(DATE))"), typeName(tag)))
}

func (g *generator) subqueryTest() string {
	tags := []value.Tag{g.someTag()}
	switch g.IntN(6) {
	case 0:
		query, _ := g.query(tags)
		return "EXISTS (" + query + ")"
	case 1:
		defer g.restore(g.scope)
		return "TRUE IN (SELECT TOP 1 TRUE FROM " + g.from() + " WHERE " + g.link() + ")"
	case 2:
		tags = append(tags, g.someTag())
		query, _ := g.query(tags)
		return fmt.Sprintf("(%s, %s) %sIN (%s)", g.loose(tags[0]).text, g.loose(tags[1]).text, g.maybe("NOT "), query)
	default:
		query, _ := g.query(tags)
		return fmt.Sprintf("%s %sIN (%s)", g.loose(tags[0]).text, g.maybe("NOT "), query)
	}
}

// link writes a condition that mostly ties the newest source to those before it, as joins and subqueries do.
func (g *generator) link() string {
	if len(g.scope) < 2 || g.oneIn(4) {
		return g.test()
	}
	whole := g.scope
	g.scope = whole[len(whole)-1:]
	inner := g.path()
	g.scope = whole[:len(whole)-1]
	outer, ok := g.pathWhere(inner.typ.Overlaps)
	g.scope = whole
	switch {
	case !ok:
		return g.test()
	case g.spend(3):
		return inner.text + " = " + outer.text + g.word(" AND ", " AND ", " OR ") + g.test()
	}
	return inner.text + " = " + outer.text
}

// topTest may divide by zero, in the places where that denies one record and fails nothing.
func (g *generator) topTest() string {
	if g.oneIn(20) {
		return g.maybe("NOT ") + g.value(number) + " / " + g.value(number) + g.order() + g.leaf(number) + g.word(" AND ", " OR ") + g.test()
	}
	return g.test()
}
