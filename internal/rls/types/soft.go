package types

import "github.com/rowgate/rowgate/internal/rls/ir"

// tolerance says what would happen to a condition if an expression in it gave NULL in place of an error.
type tolerance uint8

const (
	nullSpreads      tolerance = iota // it keeps its value or becomes NULL
	onlyTruthMatters                  // as nullSpreads, and FALSE and NULL are alike here
)

// markSoft marks the divisions and dots whose failure can be left to deny one record. Whatever it does not visit stays an error.
func markSoft(e *ir.Expr, t tolerance) {
	if e == nil {
		return
	}
	switch {
	case e.Op == ir.And || e.Op == ir.Or:
		markAllSoft(e.Args, t)
	case e.Op.Strict() || e.Op == ir.InList || e.Op == ir.Deref:
		e.Soft = e.Op == ir.Divide || e.Op == ir.Deref
		markAllSoft(e.Args, nullSpreads)
	case e.Op == ir.Case:
		for at := 1; at < len(e.Args); at += 2 {
			markSoft(e.Args[at], t)
		}
		markSoft(e.Args[len(e.Args)-1], t)
	case e.Op == ir.InQuery || e.Op == ir.Exists:
		markAllSoft(e.Args, nullSpreads)
		if e.Query.Top == nil && t == onlyTruthMatters {
			markSoft(e.Query.Where, onlyTruthMatters)
			markAllSoft(e.Query.Columns, nullSpreads)
		}
	}
}

func markAllSoft(exprs []*ir.Expr, t tolerance) {
	for _, e := range exprs {
		markSoft(e, t)
	}
}
