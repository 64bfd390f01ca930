package types

import (
	"slices"

	"github.com/rowgate/rowgate/internal/rls/ir"
	"github.com/rowgate/rowgate/internal/rls/rights"
	"github.com/rowgate/rowgate/internal/rls/value"
)

// hierarchyTest is an IN HIERARCHY, with the roots that it was given.
type hierarchyTest struct {
	in    *ir.Expr
	roots *ir.Source
}

// readWrittenRecord redirects what a condition looks up by the key of a record being written: its lines, and its place
// in a hierarchy. Tables still hold the old ones, by which a write could take a record out of its restriction.
// For a record that is stored as it is, as in a filter, the answer stays the same.
func (c *checker) readWrittenRecord(test *ir.Expr) {
	if c.Operation != rights.Insert && c.Operation != rights.Update || c.Entity.Ref == nil {
		return
	}
	ir.Walk(test, func(e *ir.Expr) bool {
		if e.Query == nil {
			return true
		}
		for at, arg := range e.Args {
			if c.isOwnKey(arg) {
				c.narrowColumn(e.Query, at)
			}
		}
		c.tieLines(e.Query)
		return true
	})
	ir.Walk(test, func(e *ir.Expr) bool {
		if e.Op == ir.Field && e.Source.Owner == c.record {
			c.uses.Record.Add(e.Source.Table, e.Source.Table.Fields[e.Index])
		}
		return true
	})
	// This comes last since it shares the roots, which must not be narrowed for the descendants too.
	for _, h := range c.hierarchies {
		c.placeByParent(h)
	}
}

func (c *checker) isOwnKey(e *ir.Expr) bool {
	return e.Op == ir.Field && e.Source == c.record && e.Index == c.Entity.Ref.Index
}

// tieLines narrows the sections that a select's WHERE or ON ties to the record.
func (c *checker) tieLines(rows *ir.Select) {
	c.tieBy(rows.Where, rows.From)
	c.tieInJoins(rows.From)
	for _, source := range rows.From.Sources() {
		for _, input := range source.Inputs {
			c.tieLines(input)
		}
	}
}

func (c *checker) tieInJoins(from *ir.From) {
	if from == nil || from.Source != nil {
		return
	}
	switch from.Kind {
	case ir.InnerJoin:
		c.tieBy(from.On, from)
	case ir.LeftJoin:
		c.tieBy(from.On, from.Right)
	}
	c.tieInJoins(from.Left)
	c.tieInJoins(from.Right)
}

// tieBy drops each equality that it uses, so that the lines of a new record count though its key is still NULL.
func (c *checker) tieBy(test *ir.Expr, from *ir.From) {
	for _, part := range ir.Conjuncts(test) {
		at := slices.IndexFunc(part.Args, c.isOwnKey)
		if part.Op == ir.Equal && at >= 0 && c.narrowLines(from, part.Args[1-at]) {
			part.Op, part.Args, part.Value = ir.Const, nil, value.True
		}
	}
}

func (c *checker) narrowColumn(rows *ir.Select, column int) bool {
	return rows.Top == nil && c.narrowLines(rows.From, rows.Columns[column])
}

// narrowLines reports whether owner is the Ref of one of the record's sections in from, and if so gives that section the
// record's lines alone. The caller must need no row with another owner.
func (c *checker) narrowLines(from *ir.From, owner *ir.Expr) bool {
	if owner.Op != ir.Field || !inEveryRow(from, owner.Source) {
		return false
	}
	switch source := owner.Source; source.Kind {
	case ir.GroupSource:
		return source.Functions[owner.Index].Reducer == ir.GroupKey && c.narrowColumn(source.Inputs[0], owner.Index)
	case ir.UnionSource:
		return len(source.Inputs) == 1 && c.narrowColumn(source.Inputs[0], owner.Index)
	case ir.TableSource:
		table := source.Table
		if table.Section == nil || table.Entity != c.Entity || owner.Index != table.Ref.Index {
			return false
		}
		source.Kind, source.Owner = ir.LinesSource, c.record
		c.uses.Record.Add(table)
		return true
	default:
		return false
	}
}

// inEveryRow reports whether source stands in from, and no outer join there can replace it with NULLs.
func inEveryRow(from *ir.From, source *ir.Source) bool {
	switch {
	case from == nil:
		return false
	case from.Source != nil:
		return from.Source == source
	default:
		return from.Kind != ir.FullJoin && inEveryRow(from.Left, source) || from.Kind == ir.InnerJoin && inEveryRow(from.Right, source)
	}
}

// placeByParent turns `Ref IN HIERARCHY (roots)` into "the record is a root, or its Parent is in the hierarchy".
func (c *checker) placeByParent(h hierarchyTest) {
	key := h.in.Args[0]
	if !c.isOwnKey(key) || anyInvalid(c.share(h.in, 2)) {
		return
	}
	field := c.Entity.Field("Parent")
	c.uses.Record.Add(&c.Entity.Table, field)
	parent := c.narrow(c.record.Column(field.Index), c.Entity.Tag)
	isRoot, below := predicate(ir.InQuery, key), predicate(ir.InQuery, parent)
	isRoot.Query, below.Query = h.roots.SelectAll(), h.in.Query
	hasParent := predicate(ir.Not, predicate(ir.IsNull, parent))
	h.in.Op, h.in.Args, h.in.Query = ir.Or, []*ir.Expr{isRoot, predicate(ir.And, hasParent, below)}, nil
}
