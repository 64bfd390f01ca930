package agreement

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/internal/rls/schema"
	"github.com/rowgate/rowgate/internal/rls/value"
)

func (g *generator) restore(scope []binding) { g.scope = scope }

func (g *generator) bind(b binding) { g.scope = append(slices.Clip(g.scope), b) }

// condition writes a restriction on the entity, in any of its forms.
func (g *generator) condition(entity *schema.Entity) string {
	g.scope = []binding{{prefix: "T.", table: &entity.Table}}
	if !g.spend(3) {
		if g.oneIn(4) {
			// Bare names would be taken by the tables of a subquery.
			g.scope[0].prefix, g.fuel = "", 0
			return g.word("WHERE ", "") + g.topTest()
		}
		return "T WHERE " + g.topTest()
	}
	itself := g.word("T", entity.Name+" AS T")
	g.scope = nil
	from := g.joins(nil, g.joinOnto(nil, func() string {
		g.bind(binding{prefix: "T.", table: &entity.Table})
		return itself
	}))
	if g.oneIn(4) {
		return "T FROM " + from
	}
	return "T FROM " + from + " WHERE " + g.topTest()
}

// from binds the sources of a FROM clause.
func (g *generator) from() string {
	outer := g.scope
	return g.joins(outer, g.source(outer))
}

// joins may add joins and commas to the sources bound since outer.
func (g *generator) joins(outer []binding, from string) string {
	for len(g.scope)-len(outer) < 3 && g.spend(4) {
		if g.oneIn(4) {
			return from + ", " + g.source(outer)
		}
		from = g.joinOnto(outer, func() string { return from })
	}
	return from
}

// joinOnto joins one more source, or a nested join, to what left binds.
func (g *generator) joinOnto(outer []binding, left func() string) string {
	joined := left() + g.word(" INNER", "", " LEFT", " LEFT OUTER", " RIGHT", " FULL") + " JOIN "
	if before := g.scope; g.spend(8) {
		g.scope = outer
		joined += g.joinOnto(outer, func() string { return g.source(outer) })
		g.scope = slices.Concat(before, g.scope[len(outer):])
	} else {
		joined += g.source(outer)
	}
	return joined + " ON " + g.link()
}

// source binds a table, a virtual table or a subquery. The last two see only what is outside their level.
func (g *generator) source(outer []binding) string {
	level := g.scope
	g.scope = outer
	g.aliases++
	alias := fmt.Sprintf("S%d", g.aliases)
	var b binding
	var source string
	switch entity := pick(g.dice, g.model.Entities); {
	case g.spend(6):
		source, b.columns = g.query([]value.Tag{g.someTag(), g.someTag()})
		source = "(" + source + ")"
	case entity.Ref == nil && g.spend(2):
		source, b.columns = g.virtualTable(entity)
	case len(entity.Sections) > 0 && g.oneIn(2):
		b.table = &pick(g.dice, entity.Sections).Table
		source = b.table.Name
	default:
		source, b.table = entity.Name, &entity.Table
	}
	b.prefix, g.scope = alias+".", level
	g.bind(b)
	return source + " AS " + alias
}

func (g *generator) virtualTable(register *schema.Entity) (source string, columns []expr) {
	period := func() string { return g.maybe(g.leaf(date)) }
	view, arguments, suffixes := g.word("SliceLast", "SliceFirst"), period(), []string{""}
	if register.Kind.Name == "AccumulationRegister" {
		if view, suffixes = "Balance", []string{"Balance"}; g.oneIn(2) {
			view, arguments, suffixes = "Turnovers", arguments+", "+period()+", ", []string{"Turnover", "Receipt", "Expense"}
		}
	}
	for _, field := range register.Fields {
		switch field.Role {
		case schema.Dimension:
			columns = append(columns, expr{field.Name, field.Type})
		case schema.Resource:
			columns = append(columns, expr{field.Name + g.word(suffixes...), field.Type})
		}
	}
	defer g.restore(g.scope)
	fuel := g.fuel
	g.scope, g.fuel = []binding{{table: &register.Table}}, 0
	condition := g.maybe(g.test())
	g.fuel = fuel
	return fmt.Sprintf("%s.%s(%s, %s)", register.Name, view, arguments, condition), columns
}

// query writes a query with a column that may hold each of the types.
func (g *generator) query(tags []value.Tag) (string, []expr) {
	query, columns := g.selection(tags)
	for g.spend(6) {
		next, more := g.selection(tags)
		query += " UNION " + g.maybe("ALL ") + next
		for i := range columns {
			columns[i].typ = columns[i].typ.Union(more[i].typ)
		}
	}
	if strings.HasPrefix(query, "SELECT TOP") && !g.oneIn(4) {
		query += " ORDER BY " + pick(g.dice, columns).text + g.word("", " ASC", " DESC")
	}
	return query, columns
}

func (g *generator) selection(tags []value.Tag) (string, []expr) {
	outer := g.scope
	defer g.restore(outer)
	var clauses string
	var columns []expr
	if !g.oneIn(15) {
		if clauses = " FROM " + g.from(); !g.oneIn(3) {
			clauses += " WHERE " + g.link()
		}
	}
	if clauses != "" && g.spend(4) {
		var grouping string
		columns, grouping = g.grouped(tags, outer)
		clauses += grouping
	} else {
		for _, tag := range tags {
			columns = append(columns, g.loose(tag))
		}
	}
	list := make([]string, len(columns))
	for i, column := range columns {
		columns[i].text = fmt.Sprintf("C%d", i+1)
		list[i] = column.text + " AS " + columns[i].text
	}
	modifiers := g.word("", "", "", "", "", "DISTINCT ", "TOP 1 ", "TOP 2 ", "TOP 3 ", "DISTINCT TOP 2 ")
	return "SELECT " + modifiers + strings.Join(list, ", ") + clauses, columns
}

// grouped makes each column a key of the grouping or an aggregate.
func (g *generator) grouped(tags []value.Tag, outer []binding) (columns []expr, clauses string) {
	whole := g.scope
	g.scope = whole[len(outer):]
	var keys []string
	for _, tag := range tags {
		if key, ok := g.pathWhere(holding(tag)); ok && g.oneIn(2) {
			columns, keys = append(columns, key), append(keys, key.text)
		} else {
			columns = append(columns, expr{"", schema.Single(tag)})
		}
	}
	if g.oneIn(3) {
		keys = append(keys, g.path().text)
	}
	g.scope = whole
	for i, tag := range tags {
		if columns[i].text == "" {
			columns[i].text = g.aggregate(tag)
		}
	}
	if len(keys) > 0 {
		clauses = " GROUP BY " + strings.Join(keys, ", ")
	}
	if g.oneIn(2) {
		tag := g.someTag()
		clauses += " HAVING " + g.aggregate(tag) + g.order()
		g.scope = outer
		clauses += g.leaf(tag)
	}
	return columns, clauses
}

func (g *generator) aggregate(tag value.Tag) string {
	if tag != number || g.oneIn(4) {
		return g.word("MIN(", "MAX(") + g.value(tag) + ")"
	}
	return g.choose(
		func() string { return "COUNT(*)" },
		func() string { return "COUNT(" + g.maybe("DISTINCT ") + g.loose(g.someTag()).text + ")" },
		func() string { return g.word("SUM(", "AVG(") + g.loose(number).text + ")" })
}
