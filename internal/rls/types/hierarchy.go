package types

import (
	"slices"

	"github.com/rowgate/rowgate/internal/rls/diag"
	"github.com/rowgate/rowgate/internal/rls/ir"
	"github.com/rowgate/rowgate/internal/rls/schema"
	"github.com/rowgate/rowgate/internal/rls/syntax"
	"github.com/rowgate/rowgate/internal/rls/value"
)

// inHierarchy is IN over the roots and their descendants.
func (c *checker) inHierarchy(tree *syntax.In) *ir.Expr {
	subject, roots := c.hierarchyRoots(tree)
	if anyInvalid(subject) {
		return subject
	}
	entities := c.referenced(subject.Type)
	if rootType := roots.Types[0]; rootType.Overlaps(subject.Type) {
		entities = slices.DeleteFunc(entities, func(entity *schema.Entity) bool { return !rootType.Has(entity.Tag) })
	}
	if len(entities) == 0 {
		return c.fail(wrongType(subject, "a reference"))
	}
	in := predicate(ir.InQuery, subject)
	branches := make([]*ir.Select, 0, len(entities)+1)
	for _, entity := range entities {
		if parent := entity.Field("Parent"); parent != nil && parent.Unresolved != "" {
			return c.fail(unresolved(tree.At, entity.Name+"."+parent.Name, parent.Unresolved))
		} else if parent != nil && parent.Type.Has(entity.Tag) {
			branches = append(branches, c.descendants(entity, parent, roots))
		}
	}
	if len(branches) == 0 {
		return c.fail(problemf(codeTypeMismatch, diag.Conflict, subject.Span, "IN HIERARCHY needs a field Parent of the same type, which %s lacks", subject.Type))
	}
	if roots.Types[0].Composite || !roots.Types[0].Overlaps(subject.Type) {
		branches = append(branches, roots.SelectAll()) // a root of a type with no hierarchy stands for itself
	}
	in.Query = branches[0]
	if len(branches) > 1 {
		c.share(&ir.Expr{Op: ir.Exists, Query: roots.SelectAll(), Span: tree.At}, len(branches))
		in.Query = ir.Union(branches...).SelectAll()
	}
	c.hierarchies = append(c.hierarchies, hierarchyTest{in, roots})
	return in
}

func (c *checker) hierarchyRoots(tree *syntax.In) (subject *ir.Expr, roots *ir.Source) {
	if tree.Query != nil {
		subject = c.expr(tree.Operands[0])
		result := c.query(tree.Query, false)
		switch columns := result.rows.Columns; {
		case result.incomplete:
			return invalid(), nil
		case len(columns) != 1:
			return c.fail(columnCount(tree.Query.At, len(columns), 1)), nil
		case !c.comparable(subject, columns[0], tree.Query.At):
			return invalid(), nil
		}
		return subject, ir.Union(result.rows)
	}
	subject, values, lists := c.inItems(tree)
	if anyInvalid(values...) {
		return invalid(), nil
	}
	var selects []*ir.Select
	for _, e := range values {
		selects = append(selects, &ir.Select{Columns: []*ir.Expr{e}})
	}
	for _, list := range lists {
		source := &ir.Source{Kind: ir.ListSource, List: list, Types: []schema.Type{list.Type}}
		selects = append(selects, source.SelectAll())
	}
	return subject, ir.Union(selects...)
}

func (c *checker) descendants(entity *schema.Entity, parent *schema.Field, roots *ir.Source) *ir.Select {
	c.uses.Tables.Add(&entity.Table, entity.Ref, parent)
	own := roots.SelectAll()
	if root := own.Columns[0]; root.Type.Composite || !root.Type.Has(entity.Tag) {
		own.Where = predicate(ir.Equal, node(ir.TypeOf, ir.TypeType, root), ir.Constant(value.TypeValue(entity.Tag)))
		own.Columns[0] = node(ir.Narrow, entity.Ref.Type, root)
	}
	source := &ir.Source{
		Kind: ir.HierarchySource, Table: &entity.Table, Parent: parent,
		Inputs: []*ir.Select{own}, Types: []schema.Type{entity.Ref.Type},
	}
	return source.SelectAll()
}
