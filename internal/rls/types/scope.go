package types

import (
	"slices"

	"github.com/rowgate/rowgate/internal/rls/diag"
	"github.com/rowgate/rowgate/internal/rls/ir"
	"github.com/rowgate/rowgate/internal/rls/names"
	"github.com/rowgate/rowgate/internal/rls/schema"
	"github.com/rowgate/rowgate/internal/rls/syntax"
	"github.com/rowgate/rowgate/internal/rls/value"
)

type clause uint8

const (
	rowClause    clause = iota // ON, GROUP BY and an aggregate's argument
	whereClause                // WHERE
	resultClause               // the select list, HAVING and ORDER BY, where aggregates may stand
)

// scope is one level of a query: a SELECT, or the restriction itself.
type scope struct {
	parent   *scope
	bindings []*binding
	// hidden counts the leading bindings that the expression being checked may not see.
	hidden      int
	clause      clause
	sections    []*sectionJoin
	aggregates  bool
	restriction *syntax.Condition
	// finish completes the virtual tables, once it is known which of their columns are read.
	finish []func()
}

// binding is a table in FROM under its alias.
type binding struct {
	alias    string
	title    string
	scope    *scope
	leaf     *ir.From
	isRecord bool
	// row is set for a table or section, columns for anything else. With neither, the table had a mistake.
	row     *row
	columns []column
}

// column is a column of a subquery or virtual table. The latter computes only those that are read.
type column struct {
	name, synonym string
	read          func(at diag.Span) *ir.Expr
}

// sectionJoin is the one LEFT JOIN that all paths through a section share.
type sectionJoin struct {
	home      *binding
	section   *schema.Section
	owner     *ir.Expr
	lines     *ir.Source
	on        *ir.Expr
	onlyWhere bool
}

func (c *checker) enter() *scope {
	c.scope = &scope{parent: c.scope}
	return c.scope
}

func (c *checker) leave() {
	for _, finish := range c.scope.finish {
		finish()
	}
	c.scope = c.scope.parent
}

func (s *scope) visible() []*binding { return s.bindings[s.hidden:] }

// hiding runs check with the first count bindings out of sight.
func (s *scope) hiding(count int, check func()) {
	before := s.hidden
	s.hidden = count
	check()
	s.hidden = before
}

func (c *checker) bind(alias syntax.Name, b *binding) *ir.From {
	b.alias, b.scope = names.Fold(alias.Text), c.scope
	if b.title == "" {
		b.title = alias.Text
	}
	if b.alias != "" && slices.ContainsFunc(c.scope.bindings, func(other *binding) bool { return other.alias == b.alias }) {
		c.fail(duplicateAlias(alias))
	}
	c.scope.bindings = append(c.scope.bindings, b)
	return b.leaf
}

func (b *binding) broken() bool { return b.row == nil && b.columns == nil }

func (b *binding) column(name string) *column {
	key := names.FieldKey(name)
	for at := range b.columns {
		if names.FieldKey(b.columns[at].name) == key || names.Fold(b.columns[at].synonym) == key {
			return &b.columns[at]
		}
	}
	return nil
}

func (b *binding) has(name string) bool {
	if b.row != nil {
		return b.row.has(name)
	}
	return b.column(name) != nil
}

func (b *binding) fieldNames() []string {
	if b.row != nil {
		return memberNames(b.row.source.Table)
	}
	var all []string
	for _, column := range b.columns {
		all = append(all, column.name)
	}
	return all
}

// attachSections puts each section's join right beside its owner, where the ON conditions above can see it.
func (s *scope) attachSections() {
	for _, join := range s.sections {
		owner := *join.home.leaf
		*join.home.leaf = *join.after(&owner)
	}
}

func (j *sectionJoin) after(left *ir.From) *ir.From {
	return &ir.From{Kind: ir.LeftJoin, Left: left, Right: &ir.From{Source: j.lines}, On: j.on}
}

// oneRow is a table of one row whose only column is TRUE.
func oneRow() *ir.From {
	source := ir.Union(&ir.Select{Columns: []*ir.Expr{ir.Constant(value.True)}})
	source.Placeholder = true
	return &ir.From{Source: source}
}

func sectionNames(entity *schema.Entity) []string {
	var all []string
	for _, section := range entity.Sections {
		all = append(all, section.Name)
	}
	return all
}

func memberNames(table *schema.Table) []string {
	var all []string
	for _, field := range table.Fields {
		all = append(all, field.Name)
		if russian := names.StandardRussian(field.Name); russian != "" {
			all = append(all, russian, names.Standard(field.Name))
		}
	}
	if table.Section == nil {
		all = append(all, sectionNames(table.Entity)...)
	}
	return all
}
