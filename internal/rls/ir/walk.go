package ir

import "slices"

// Walk visits e, which may be nil, and all below it, subqueries included. It skips what is below a node that visit declines.
func Walk(e *Expr, visit func(*Expr) bool) {
	if e == nil || !visit(e) {
		return
	}
	for _, arg := range e.Args {
		Walk(arg, visit)
	}
	if e.Query != nil {
		e.Query.Walk(visit)
	}
}

// Walk visits every expression of the select and of the selects inside it.
func (s *Select) Walk(visit func(*Expr) bool) {
	for _, source := range s.From.Sources() {
		for _, input := range source.Inputs {
			input.Walk(visit)
		}
	}
	for _, e := range s.Exprs() {
		Walk(e, visit)
	}
}

// Exprs lists the select's own top expressions: join conditions, WHERE, columns and sort keys.
func (s *Select) Exprs() []*Expr {
	exprs := s.From.Conditions()
	if s.Where != nil {
		exprs = append(exprs, s.Where)
	}
	return append(exprs, s.Results()...)
}

// Results lists the expressions that are computed only for rows that pass WHERE.
func (s *Select) Results() []*Expr {
	exprs := slices.Clone(s.Columns)
	for _, order := range s.Order {
		exprs = append(exprs, order.Expr)
	}
	return exprs
}

// Conditions lists the ON conditions of the join tree, which may be nil.
func (f *From) Conditions() []*Expr {
	if f == nil || f.Source != nil {
		return nil
	}
	conditions := append(f.Left.Conditions(), f.Right.Conditions()...)
	if f.On != nil {
		conditions = append(conditions, f.On)
	}
	return conditions
}

// Contains reports whether e or anything below it matches.
func Contains(e *Expr, match func(*Expr) bool) bool {
	found := false
	Walk(e, func(node *Expr) bool {
		found = found || match(node)
		return !found
	})
	return found
}

// HasSubquery reports whether e holds a subquery.
func HasSubquery(e *Expr) bool {
	return Contains(e, func(node *Expr) bool { return node.Query != nil })
}

// Divides reports whether e holds a division, the one operation that fails on ordinary data.
func Divides(e *Expr) bool { return Contains(e, func(node *Expr) bool { return node.Op == Divide }) }

// Free lists the sources that e reads but does not itself define.
func Free(e *Expr) []*Source {
	var finder freeFinder
	finder.expr(e)
	return finder.free
}

// Free lists the outer sources that the select reads. A select with none gives the same rows wherever it stands.
func (s *Select) Free() []*Source { return Free(&Expr{Op: Exists, Query: s}) }

type freeFinder struct{ bound, free []*Source }

func (f *freeFinder) note(source *Source) {
	if source != nil && !slices.Contains(f.bound, source) && !slices.Contains(f.free, source) {
		f.free = append(f.free, source)
	}
}

func (f *freeFinder) expr(e *Expr) {
	f.note(e.Source)
	for _, arg := range e.Args {
		f.expr(arg)
	}
	if e.Query != nil {
		f.query(e.Query)
	}
}

func (f *freeFinder) query(s *Select) {
	outer := len(f.bound)
	sources := s.From.Sources()
	f.bound = append(f.bound, sources...)
	for _, source := range sources {
		f.note(source.Owner)
		for _, input := range source.Inputs {
			f.query(input)
		}
	}
	for _, e := range s.Exprs() {
		f.expr(e)
	}
	f.bound = f.bound[:outer]
}
