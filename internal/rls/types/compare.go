package types

import (
	"slices"

	"github.com/rowgate/rowgate/internal/rls/diag"
	"github.com/rowgate/rowgate/internal/rls/ir"
	"github.com/rowgate/rowgate/internal/rls/schema"
	"github.com/rowgate/rowgate/internal/rls/syntax"
	"github.com/rowgate/rowgate/internal/rls/value"
)

func (c *checker) compare(operator syntax.Operator, left, right *ir.Expr, at diag.Span) *ir.Expr {
	if !c.comparable(left, right, at) {
		return invalid()
	}
	switch operator {
	case syntax.Equal:
		return predicate(ir.Equal, left, right)
	case syntax.NotEqual:
		return not(predicate(ir.Equal, left, right))
	case syntax.Less:
		return c.order(ir.Less, left, right, at)
	case syntax.LessOrEqual:
		return c.order(ir.LessOrEqual, left, right, at)
	case syntax.Greater:
		return c.order(ir.Less, right, left, at)
	default:
		return c.order(ir.LessOrEqual, right, left, at)
	}
}

// comparable reports types that can never match. A template serves many objects, so in its text they are merely unequal.
func (c *checker) comparable(left, right *ir.Expr, at diag.Span) bool {
	switch {
	case anyInvalid(left, right):
		return false
	case len(left.Type.Tags) == 0 || len(right.Type.Tags) == 0:
		return true
	case left.Type.Overlaps(right.Type) && (left.Type.Kind() == value.Opaque || right.Type.Kind() == value.Opaque):
		c.fail(problemf(codeTypeMismatch, diag.Conflict, at, "an Opaque value cannot be compared: it can only be selected or tested with IS NULL"))
		return false
	case left.Type.Overlaps(right.Type), c.FromTemplate != nil && c.FromTemplate(at.Start):
		return true
	}
	c.fail(neverEqual(at, left, right))
	return false
}

// order is FALSE for values of different types, so it needs to know the one type in which they can meet.
func (c *checker) order(op ir.Op, left, right *ir.Expr, at diag.Span) *ir.Expr {
	common := slices.DeleteFunc(slices.Clone(left.Type.Tags), func(tag value.Tag) bool { return !right.Type.Has(tag) })
	if len(common) > 1 {
		return c.fail(problemf(codeTypeMismatch, diag.Conflict, at, "two composite values have no order: choose a type with CAST"))
	}
	if len(common) == 1 && (common[0].Kind() == value.TypeOf || common[0].Kind() == value.Opaque) {
		return c.fail(problemf(codeTypeMismatch, blame(left, right), at, "values of the type %s have no order", common[0]))
	}
	return predicate(op, left, right)
}

// ordered admits the argument of MIN or MAX.
func (c *checker) ordered(e *ir.Expr) *ir.Expr {
	if kind := e.Type.Kind(); kind == value.Undefined || kind == value.TypeOf || kind == value.Opaque {
		return c.fail(wrongType(e, "a value of one ordered type"))
	}
	return e
}

func (c *checker) between(tree *syntax.Between) *ir.Expr {
	subject, low := c.pair(tree.Operand, tree.Low)
	subject = c.share(subject, 2)
	high := c.expecting(tree.High, subject.Type)
	return predicate(ir.And,
		withSpan(c.compare(syntax.GreaterOrEqual, subject, low, low.Span), tree.At),
		withSpan(c.compare(syntax.LessOrEqual, subject, high, high.Span), tree.At))
}

func (c *checker) refs(tree *syntax.Refs) *ir.Expr {
	subject, wanted := c.expr(tree.Operand), c.typeNamed(tree.Type)
	if !c.comparable(subject, wanted, tree.Type.At) {
		return invalid()
	}
	return predicate(ir.Equal, node(ir.TypeOf, ir.TypeType, subject), ir.Constant(value.TypeValue(wanted.Type.Tags[0])))
}

func (c *checker) in(tree *syntax.In) *ir.Expr {
	switch {
	case len(tree.Operands) > 1 && (tree.Query == nil || tree.Hierarchy):
		return c.fail(misplaced(tree.At, "a tuple", "before IN (SELECT ...)"))
	case tree.Hierarchy:
		return c.inHierarchy(tree)
	case tree.Query != nil:
		return c.inQuery(tree)
	}
	subject, values, lists := c.inItems(tree)
	subject = c.share(subject, len(values)+len(lists))
	var tests []*ir.Expr
	for _, e := range values {
		tests = append(tests, withSpan(predicate(ir.Equal, subject, e), tree.At))
	}
	for _, list := range lists {
		test := withSpan(predicate(ir.InList, subject), tree.At)
		test.List = list
		tests = append(tests, test)
	}
	if len(tests) == 1 {
		return tests[0]
	}
	return predicate(ir.Or, tests...)
}

// inItems sorts the items of IN (...) into computed values and lists; the constants make one list.
func (c *checker) inItems(tree *syntax.In) (subject *ir.Expr, values []*ir.Expr, lists []*ir.List) {
	var expected schema.Type
	if first := slices.IndexFunc(tree.List, func(item syntax.Expr) bool { return !c.isArgument(item) }); first >= 0 && c.isArgument(tree.Operands[0]) {
		expected = c.itemType(tree.List[first])
	}
	subject = c.expecting(tree.Operands[0], expected)
	constants := &ir.List{}
	for _, item := range tree.List {
		e, list := c.item(item, subject.Type)
		switch {
		case !c.comparable(subject, e, item.Span()):
			values = append(values, invalid())
		case list != nil:
			lists = append(lists, list)
		case e.Op == ir.Const:
			constants.Values, constants.Type = append(constants.Values, e.Value), constants.Type.Union(e.Type)
		default:
			values = append(values, e)
		}
	}
	if len(constants.Values) > 0 {
		lists = append(lists, constants)
	}
	return subject, values, lists
}

func (c *checker) itemType(tree syntax.Expr) schema.Type {
	e, _ := c.item(tree, schema.Type{})
	return e.Type
}

func (c *checker) inQuery(tree *syntax.In) *ir.Expr {
	result := c.query(tree.Query, false)
	rows := result.rows
	if !result.incomplete && len(rows.Columns) != len(tree.Operands) {
		return c.fail(columnCount(tree.Query.At, len(rows.Columns), len(tree.Operands)))
	}
	var operands []*ir.Expr
	for at, operand := range tree.Operands {
		column := invalid()
		if !result.incomplete {
			column = rows.Columns[at]
		}
		e := c.expecting(operand, column.Type)
		if !c.comparable(e, column, tree.Query.At) {
			e = invalid()
		}
		operands = append(operands, e)
	}
	if only := operands[0]; len(operands) == 1 && only.Op == ir.Const && !only.Value.IsNull() && ir.Same(only, rows.Columns[0]) {
		return exists(rows) // 1C's way to write EXISTS: TRUE IN (SELECT TOP 1 TRUE ...)
	}
	in := predicate(ir.InQuery, operands...)
	in.Query = rows
	return in
}
