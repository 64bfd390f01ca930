package agreement

import (
	"slices"

	"github.com/rowgate/rowgate/internal/rls/schema"
	"github.com/rowgate/rowgate/internal/rls/value"
)

// expr is the text of an expression and its type.
type expr struct {
	text string
	typ  schema.Type
}

// binding is a source in sight: a table, or else the columns of a subquery or virtual table.
type binding struct {
	// prefix is the alias and a dot, or blank for bare names.
	prefix  string
	table   *schema.Table
	columns []expr
}

// path walks from a source through fields, references and sections. It prefers the innermost sources.
func (g *generator) path() expr {
	from := g.scope[len(g.scope)-1-g.IntN(1+g.IntN(len(g.scope)))]
	var e expr
	if from.table != nil {
		e = g.member(from.prefix, from.table)
	} else {
		e = pick(g.dice, from.columns)
		e.text = from.prefix + e.text
	}
	for dots := 0; dots < 3 && g.oneIn(3); dots++ {
		e = g.dot(e)
	}
	return e
}

func (g *generator) member(prefix string, table *schema.Table) expr {
	if sections := table.Entity.Sections; table.Section == nil && len(sections) > 0 && g.oneIn(5) {
		section := pick(g.dice, sections)
		return g.member(prefix+section.Name+".", &section.Table)
	}
	field := pick(g.dice, table.Fields)
	return expr{prefix + field.Name, field.Type}
}

func (g *generator) referenced(t schema.Type) []*schema.Entity {
	var entities []*schema.Entity
	for _, tag := range t.Tags {
		if entity := g.model.Entity(tag.Name()); tag.Kind() == value.Ref && !entity.Kind.Public {
			entities = append(entities, entity)
		}
	}
	return entities
}

// dot reads a field through e, or returns e if it is no reference.
func (g *generator) dot(e expr) expr {
	entities := g.referenced(e.typ)
	if len(entities) == 0 {
		return e
	}
	entity := pick(g.dice, entities)
	if e.typ.Composite && g.oneIn(3) {
		return g.member("CAST("+e.text+" AS "+entity.Name+").", &entity.Table)
	}
	read := g.member(e.text+".", &entity.Table)
	for _, other := range entities {
		if field := other.Field(read.text[len(e.text)+1:]); field != nil {
			read.typ = read.typ.Union(field.Type)
		}
	}
	return read
}

// pathWhere looks for a path of a fitting type.
func (g *generator) pathWhere(fits func(schema.Type) bool) (expr, bool) {
	for range 20 * min(len(g.scope), 1) {
		if e := g.path(); fits(e.typ) {
			return e, true
		}
	}
	return expr{}, false
}

func (g *generator) parameterWhere(list bool, fits func(schema.Type) bool) (expr, bool) {
	fitting := slices.DeleteFunc(slices.Clone(g.model.Parameters), func(p *schema.Parameter) bool { return p.List != list || !fits(p.Type) })
	if len(fitting) == 0 {
		return expr{}, false
	}
	parameter := pick(g.dice, fitting)
	return expr{"&" + parameter.Name, parameter.Type}, true
}

func exactly(tag value.Tag) func(schema.Type) bool {
	return func(t schema.Type) bool { return !t.Composite && t.Has(tag) }
}

func holding(tag value.Tag) func(schema.Type) bool {
	return func(t schema.Type) bool { return t.Has(tag) }
}

func compositeWith(tag value.Tag) func(schema.Type) bool {
	return func(t schema.Type) bool { return t.Composite && t.Has(tag) }
}
