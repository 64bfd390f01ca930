// Package eval is the in-memory back end: it turns a typed tree into closures, once, and runs them on records.
package eval

import (
	"slices"

	"github.com/rowgate/rowgate/internal/rls/diag"
	"github.com/rowgate/rowgate/internal/rls/ir"
	"github.com/rowgate/rowgate/internal/rls/record"
	"github.com/rowgate/rowgate/internal/rls/schema"
	"github.com/rowgate/rowgate/internal/rls/value"
)

// truth is a value of three-valued logic, ordered so that AND is the least and OR the greatest.
type truth uint8

const (
	isFalse truth = iota
	isUnknown
	isTrue
)

func truthOf(b bool) truth {
	if b {
		return isTrue
	}
	return isFalse
}

// env is small enough to travel in registers, so that a simple condition touches no heap.
type env struct {
	record *record.Record
	args   []ir.Argument
	run    *Run
}

type (
	testFunc  func(env) truth
	valueFunc func(env) value.Value
)

type compiler struct {
	parameters []*schema.Parameter
	slots      map[*ir.Source]int
	tests      map[*ir.Expr]testFunc
	needsRun   bool
}

func newCompiler(uses ir.Uses) *compiler {
	return &compiler{parameters: uses.Parameters, slots: map[*ir.Source]int{}, tests: map[*ir.Expr]testFunc{}}
}

func (c *compiler) argument(parameter *schema.Parameter) int {
	return slices.Index(c.parameters, parameter)
}

// slot is where a run keeps the current row of a source.
func (c *compiler) slot(source *ir.Source) int {
	c.needsRun = true
	at, ok := c.slots[source]
	if !ok {
		at = len(c.slots)
		c.slots[source] = at
	}
	return at
}

// Program is a compiled condition. It is safe for concurrent use.
type Program struct {
	root outline
	// steps is set if the program needs no run.
	steps    steps
	slots    int
	needsRun bool
}

// outline keeps the ANDs and ORs at the top of a condition, to tell which part decided.
type outline struct {
	test  testFunc
	span  diag.Span
	op    ir.Op
	parts []outline
}

// Compile compiles a condition that has a Test.
func Compile(condition *ir.Condition) *Program {
	c := newCompiler(condition.Uses)
	root := c.outline(condition.Test)
	program := &Program{root: root, slots: len(c.slots), needsRun: c.needsRun}
	if !program.needsRun {
		program.steps.entry = c.layOut(&program.steps.list, condition.Test, isTrue, accept, reject)
	}
	return program
}

func (c *compiler) outline(e *ir.Expr) outline {
	o := outline{test: c.test(e), span: e.Span, op: e.Op}
	if e.Op == ir.And || e.Op == ir.Or {
		for _, arg := range e.Args {
			o.parts = append(o.parts, c.outline(arg))
		}
	}
	return o
}

// NeedsRun reports whether the program reads more than the record's own fields, or can fail.
func (p *Program) NeedsRun() bool { return p.needsRun }

// Holds reports whether a program that needs no run is TRUE for the record.
// The record must have every field that the condition uses, and args the values of its parameters, in order.
func (p *Program) Holds(subject *record.Record, args []ir.Argument) bool {
	return p.steps.hold(env{record: subject, args: args})
}

// Test is Holds for any program. With an error the answer is always false.
func (p *Program) Test(run *Run, subject, stored *record.Record, args []ir.Argument) (bool, error) {
	run.start(p.slots, stored)
	holds := p.root.test(env{record: subject, args: args, run: run}) == isTrue
	switch {
	case run.err != nil:
		return false, run.err
	case holds:
		return true, nil
	default:
		return false, run.softErr
	}
}

// Decisive finds the smallest part of the condition that settles its answer for the record.
func (p *Program) Decisive(run *Run, subject, stored *record.Record, args []ir.Argument) diag.Span {
	run.start(p.slots, stored)
	in := env{record: subject, args: args, run: run}
	part := p.root
	holds := part.test(in) == isTrue
	for holds && part.op == ir.Or || !holds && part.op == ir.And {
		at := slices.IndexFunc(part.parts, func(o outline) bool { return (o.test(in) == isTrue) == holds })
		if at < 0 {
			break
		}
		part = part.parts[at]
	}
	return part.span
}

// Column runs a statement of one column on the run's tables.
func Column(run *Run, statement *ir.Statement, args []ir.Argument) ([]value.Value, error) {
	c := newCompiler(statement.Uses)
	rows := c.selectRows(statement.Select)
	run.start(len(c.slots), nil)
	var values []value.Value
	for _, row := range rows(env{args: args, run: run}) {
		values = append(values, row.Values[0])
	}
	if run.err != nil {
		return nil, run.err
	}
	return values, nil
}
