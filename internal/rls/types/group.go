package types

import (
	"slices"

	"github.com/rowgate/rowgate/internal/rls/ir"
	"github.com/rowgate/rowgate/internal/rls/syntax"
	"github.com/rowgate/rowgate/internal/rls/value"
)

func (c *checker) aggregate(call *syntax.Call) *ir.Expr {
	level := c.scope
	if level.clause != resultClause {
		return c.fail(misplaced(call.At, call.Function, "in the select list, HAVING or ORDER BY of a SELECT, and not inside another aggregate"))
	}
	level.aggregates, level.clause = true, rowClause
	defer func() { level.clause = resultClause }()

	reduce := func(reducer ir.Reducer, argument *ir.Expr) *ir.Expr {
		reduced := node(ir.Aggregate, argument.Type, argument)
		reduced.Function = ir.Function{Reducer: reducer, Distinct: call.Distinct}
		if reducer == ir.Count || reducer == ir.Sum {
			reduced.Type = ir.NumberType
		}
		return reduced
	}
	if len(call.Arguments) == 0 {
		return reduce(ir.Count, ir.Constant(value.True))
	}
	switch argument := call.Arguments[0]; call.Function {
	case "COUNT":
		return reduce(ir.Count, c.expr(argument))
	case "SUM":
		return reduce(ir.Sum, c.operand(argument, value.Number))
	case "AVG":
		number := c.operand(argument, value.Number)
		return node(ir.Divide, ir.NumberType, reduce(ir.Sum, number), reduce(ir.Count, number))
	case "MIN":
		return reduce(ir.Min, c.ordered(c.expr(argument)))
	default:
		return reduce(ir.Max, c.ordered(c.expr(argument)))
	}
}

// grouping rewrites the results of a grouped select to read the groups, not the rows.
type grouping struct {
	*checker
	groups *ir.Source
	rows   []*ir.Source
}

// group turns a select with aggregates into a plain select from a GroupSource.
func (c *checker) group(rows *ir.Select, keys []*ir.Expr, having *ir.Expr) *ir.Select {
	groups := &ir.Source{Kind: ir.GroupSource, Inputs: []*ir.Select{{From: rows.From, Where: rows.Where}}}
	grouped := &ir.Select{From: &ir.From{Source: groups}, Where: having, Columns: rows.Columns}
	if anyInvalid(keys...) {
		return grouped
	}
	for _, key := range keys {
		addReduced(groups, ir.Function{}, key)
	}
	g := grouping{checker: c, groups: groups, rows: rows.From.Sources()}
	for _, e := range grouped.Exprs() {
		ir.Walk(e, g.rewrite)
	}
	if len(groups.Types) == 0 {
		addReduced(groups, ir.Function{Reducer: ir.Count}, ir.Constant(value.True))
	}
	return grouped
}

func (g grouping) rewrite(e *ir.Expr) bool {
	switch {
	case e.Op == ir.Aggregate:
		*e = *withSpan(addReduced(g.groups, e.Function, e.Args[0]), e.Span)
	case e.Op != ir.Const && g.followsFromKeys(e):
		*e = *withSpan(addReduced(g.groups, ir.Function{}, clone(e)), e.Span)
	case e.Op == ir.Field && slices.Contains(g.rows, e.Source):
		g.fail(notGrouped(e.Span))
	default:
		return true
	}
	return false
}

// clone keeps a key whole when a part of it that lowering shared is rewritten in another place.
func clone(e *ir.Expr) *ir.Expr {
	copied := *e
	copied.Args = make([]*ir.Expr, len(e.Args))
	for at, arg := range e.Args {
		copied.Args[at] = clone(arg)
	}
	return &copied
}

// followsFromKeys reports whether e is a key, or a dot through one, and so is the same for a whole group.
func (g grouping) followsFromKeys(e *ir.Expr) bool {
	return findReduced(g.groups, ir.Function{}, e) >= 0 || e.Op == ir.Deref && g.followsFromKeys(e.Args[0])
}

func findReduced(groups *ir.Source, function ir.Function, e *ir.Expr) int {
	for index, input := range groups.Inputs[0].Columns {
		if groups.Functions[index] == function && ir.Same(input, e) {
			return index
		}
	}
	return -1
}

// addReduced gives the column of groups that reduces e by function, adding it if there is none.
func addReduced(groups *ir.Source, function ir.Function, e *ir.Expr) *ir.Expr {
	if anyInvalid(e) {
		return e
	}
	index := findReduced(groups, function, e)
	if index < 0 {
		index = addColumn(groups, e).Index
		groups.Functions = append(groups.Functions, function)
		if function.Reducer == ir.Count || function.Reducer == ir.Sum {
			groups.Types[index] = ir.NumberType
		}
	}
	return groups.Column(index)
}

// distinct groups rows by all their columns.
func distinct(rows *ir.Select) *ir.Select {
	groups := ir.Union(rows)
	groups.Kind, groups.Functions = ir.GroupSource, make([]ir.Function, len(rows.Columns))
	return groups.SelectAll()
}
