package types

import (
	"slices"

	"github.com/rowgate/rowgate/internal/rls/ir"
)

// hoistConditions moves the conditions of inner joins into WHERE and drops placeholder rows.
// PostgreSQL turns an EXISTS into a join only when all that correlates it stands in WHERE.
func hoistConditions(rows *ir.Select) {
	h := hoister{rows: rows, tests: ir.Conjuncts(rows.Where)}
	rows.From = h.hoist(rows.From)
	rows.Where = ir.AllOf(h.tests...)
}

type hoister struct {
	rows  *ir.Select
	tests []*ir.Expr
}

func (h *hoister) hoist(from *ir.From) *ir.From {
	if from == nil || from.Source != nil {
		return from
	}
	if from.Kind == ir.LeftJoin && slices.ContainsFunc(h.tests, func(test *ir.Expr) bool { return nullWithout(test, from.Right.Sources()) }) {
		from.Kind = ir.InnerJoin
	}
	if from.Kind != ir.InnerJoin {
		return from
	}
	h.tests, from.On = append(ir.Conjuncts(from.On), h.tests...), nil
	from.Left, from.Right = h.hoist(from.Left), h.hoist(from.Right)
	if h.isUnusedRow(from.Left) {
		return from.Right
	}
	return from
}

// nullWithout reports whether e is NULL whenever the sources have no row.
func nullWithout(e *ir.Expr, sources []*ir.Source) bool {
	if e.Op == ir.Field {
		return slices.Contains(sources, e.Source)
	}
	return (e.Op.Strict() || e.Op == ir.Deref) && slices.ContainsFunc(e.Args, func(arg *ir.Expr) bool { return nullWithout(arg, sources) })
}

func (h *hoister) isUnusedRow(from *ir.From) bool {
	if from.Source == nil || !from.Source.Placeholder {
		return false
	}
	exprs := slices.Concat(h.tests, h.rows.Exprs())
	return !slices.ContainsFunc(exprs, func(e *ir.Expr) bool { return readsAny(e, from.Sources()) })
}
