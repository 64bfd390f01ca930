package types

import (
	"github.com/rowgate/rowgate/internal/rls/diag"
	"github.com/rowgate/rowgate/internal/rls/ir"
	"github.com/rowgate/rowgate/internal/rls/schema"
	"github.com/rowgate/rowgate/internal/rls/syntax"
)

// from binds the tables of a FROM clause. Those under an outer join's NULL side are optional.
func (c *checker) from(source syntax.Source, optional bool) *ir.From {
	switch source := source.(type) {
	case *syntax.Join:
		return c.join(source, optional)
	case *syntax.Derived:
		return c.derived(source)
	case *syntax.Table:
		return c.table(source, optional)
	default:
		return nil
	}
}

func (c *checker) join(join *syntax.Join, optional bool) *ir.From {
	first, full := len(c.scope.bindings), join.Kind == syntax.FullJoin
	joined := &ir.From{
		Left:  c.from(join.Left, optional || full || join.Kind == syntax.RightJoin),
		Right: c.from(join.Right, optional || full || join.Kind == syntax.LeftJoin),
	}
	c.scope.hiding(first, func() { joined.On = c.clause(rowClause, join.On) })
	switch join.Kind {
	case syntax.LeftJoin:
		joined.Kind = ir.LeftJoin
	case syntax.RightJoin:
		joined.Kind, joined.Left, joined.Right = ir.LeftJoin, joined.Right, joined.Left
	case syntax.FullJoin:
		joined.Kind = ir.FullJoin
	}
	return joined
}

func (c *checker) derived(derived *syntax.Derived) *ir.From {
	var result selection
	c.scope.hiding(len(c.scope.bindings), func() { result = c.query(derived.Query, false) })
	if result.incomplete {
		return c.bind(derived.Alias, &binding{leaf: oneRow()})
	}
	source := ir.Union(result.rows)
	b := &binding{leaf: &ir.From{Source: source}}
	if derived.Alias.Text == "" {
		b.title = "the subquery"
	}
	for index, name := range result.names {
		read := func(diag.Span) *ir.Expr { return source.Column(index) }
		if anyInvalid(result.rows.Columns[index]) {
			read = func(diag.Span) *ir.Expr { return invalid() }
		}
		b.columns = append(b.columns, column{name: name, read: read})
	}
	return c.bind(derived.Alias, b)
}

func (c *checker) table(table *syntax.Table, optional bool) *ir.From {
	alias := table.Alias
	if alias.Text == "" {
		alias = table.Path[len(table.Path)-1]
	}
	if restriction := c.scope.restriction; restriction != nil && isOneOf(alias.Text, restriction.Alias.Text) {
		itself := len(table.Path) == 1 && isOneOf(table.Path[0].Text, alias.Text)
		if !itself && c.Entity != nil && (len(table.Path) != 2 || c.Schema.Entity(joinNames(table.Path)) != c.Entity) {
			c.fail(recordOfOtherTable(table.At, alias.Text, c.Entity))
		}
		return c.bindRecord(alias, optional)
	}
	b := c.tableBinding(table)
	if b == nil {
		b = &binding{leaf: oneRow()}
	}
	return c.bind(alias, b)
}

// bindRecord stands one row in FROM for the record under test, whose fields come from the caller.
func (c *checker) bindRecord(alias syntax.Name, optional bool) *ir.From {
	b := &binding{leaf: oneRow(), isRecord: true}
	if c.Entity != nil {
		b.title, b.row = c.Entity.Name, &row{source: c.record}
		if optional {
			b.row.present = b.leaf.Source.Column(0)
		}
	}
	return c.bind(alias, b)
}

// tableBinding gives nil after a mistake.
func (c *checker) tableBinding(table *syntax.Table) *binding {
	path := table.Path
	if len(path) == 1 && isOneOf(path[0].Text, constantsTable, "Константы") {
		return c.constants()
	}
	entity := c.entity(path)
	if entity == nil {
		return nil
	}
	rows := &entity.Table
	if len(path) > 2 {
		section, virtual := entity.SectionNamed(path[2].Text), virtualTableNamed(path[2].Text)
		switch {
		case len(path) > 3:
			c.fail(unknownSection(path[3], entity))
			return nil
		case section != nil:
			rows = &section.Table
		case virtual != nil:
			return c.virtualTable(virtual, entity, table)
		default:
			c.fail(unknownSection(path[2], entity))
			return nil
		}
	}
	if len(table.Arguments) > 0 {
		c.fail(misplaced(table.At, "parameters", "after a virtual table"))
	}
	return c.rowsOf(rows)
}

func (c *checker) rowsOf(table *schema.Table) *binding {
	c.uses.Tables.Add(table)
	source := &ir.Source{Kind: ir.TableSource, Table: table}
	return &binding{title: table.Name, leaf: &ir.From{Source: source}, row: &row{source: source}}
}

// constantsTable is 1C's table of one row with a column for each Constant.
const constantsTable = "Constants"

func (c *checker) constants() *binding {
	inner := &ir.Select{From: oneRow()}
	inner.Columns = []*ir.Expr{inner.From.Source.Column(0)}
	source := ir.Union(inner)
	b := &binding{title: constantsTable, leaf: &ir.From{Source: source}, columns: []column{}}
	for _, entity := range c.Schema.Entities {
		if entity.Kind.Name != "Constant" || len(entity.Fields) != 1 {
			continue
		}
		b.columns = append(b.columns, lazyColumn(shortName(entity), source, func(at diag.Span) *ir.Expr {
			constant := c.rowsOf(&entity.Table)
			inner.From = &ir.From{Kind: ir.LeftJoin, Left: inner.From, Right: constant.leaf}
			return addColumn(source, c.readField(constant.row, entity.Fields[0], at))
		}))
	}
	return b
}

// lazyColumn is a column of source that add creates when it is first read.
func lazyColumn(name string, source *ir.Source, add func(at diag.Span) *ir.Expr) column {
	var added *ir.Expr
	return column{name: name, read: func(at diag.Span) *ir.Expr {
		if added == nil {
			added = add(at)
		}
		if anyInvalid(added) {
			return invalid()
		}
		return source.Column(added.Index)
	}}
}

// addColumn makes e, computed in the source's one input, a column of the source.
func addColumn(source *ir.Source, e *ir.Expr) *ir.Expr {
	if anyInvalid(e) {
		return e
	}
	source.Inputs[0].Columns = append(source.Inputs[0].Columns, e)
	source.Types = append(source.Types, e.Type)
	return source.Column(len(source.Types) - 1)
}
