package types

import (
	"github.com/rowgate/rowgate/internal/rls/diag"
	"github.com/rowgate/rowgate/internal/rls/ir"
	"github.com/rowgate/rowgate/internal/rls/schema"
	"github.com/rowgate/rowgate/internal/rls/syntax"
	"github.com/rowgate/rowgate/internal/rls/value"
)

// notFound is the presentation of a reference that leads to no record, or to a forbidden one.
const notFound = "<Object not found>"

type signature struct {
	op        ir.Op
	result    schema.Type
	arguments []value.Kind
}

var (
	datePart   = signature{ir.DatePart, ir.NumberType, []value.Kind{value.Date}}
	signatures = map[string]signature{
		"SUBSTRING":     {ir.Substring, ir.StringType, []value.Kind{value.String, value.Number, value.Number}},
		"BEGINOFPERIOD": {ir.BeginOf, ir.DateType, []value.Kind{value.Date}},
		"ENDOFPERIOD":   {ir.EndOf, ir.DateType, []value.Kind{value.Date}},
		"DATEADD":       {ir.DateAdd, ir.DateType, []value.Kind{value.Date, value.Number}},
		"DATEDIFF":      {ir.DateDiff, ir.NumberType, []value.Kind{value.Date, value.Date}},
	}
)

func (c *checker) call(call *syntax.Call) *ir.Expr {
	switch call.Function {
	case "COUNT", "SUM", "AVG", "MIN", "MAX":
		return c.aggregate(call)
	case "DATETIME":
		return c.dateLiteral(call)
	case "ISNULL":
		first, second := c.pair(call.Arguments[0], call.Arguments[1])
		return node(ir.Coalesce, first.Type.Union(second.Type), first, second)
	case "VALUETYPE":
		return node(ir.TypeOf, ir.TypeType, c.expr(call.Arguments[0]))
	case "PRESENTATION":
		return c.presentation(c.share(c.expr(call.Arguments[0]), 4))
	}
	function, known := signatures[call.Function]
	unit, _ := value.ParseUnit(call.Unit)
	if part, isPart := value.ParseUnit(call.Function); isPart {
		function, known, unit = datePart, true, part
	}
	if !known || len(call.Arguments) != len(function.arguments) {
		return c.fail(problemf(codeBadValue, diag.Intrinsic, call.At, "%s cannot be called like this", call.Function))
	}
	args := make([]*ir.Expr, len(call.Arguments))
	for at, argument := range call.Arguments {
		args[at] = c.operand(argument, function.arguments[at])
	}
	result := node(function.op, function.result, args...)
	result.Unit = unit
	return result
}

// presentation is a record's Description, or else its key; for any other value, its text.
func (c *checker) presentation(e *ir.Expr) *ir.Expr {
	text := node(ir.Text, ir.StringType, e)
	var branches []*ir.Expr
	for _, entity := range c.referenced(e.Type) {
		c.uses.Tables.Add(&entity.Table)
		shown := text
		if description := entity.Field("Description"); description != nil && description.Type.Kind() == value.String {
			shown = node(ir.Coalesce, ir.StringType, c.deref(e, []ir.Target{{Entity: entity, Field: description}}, e.Span), text)
		}
		if entity.Kind.Name != "Enum" {
			shown = node(ir.Case, ir.StringType, predicate(ir.IsNull, storedKey(e, entity)), ir.Constant(value.Str(notFound)), shown)
		}
		branches = append(branches,
			predicate(ir.Equal, e, ir.Constant(entity.Tag.Empty())), ir.Constant(value.Str("")),
			predicate(ir.Equal, node(ir.TypeOf, ir.TypeType, e), ir.Constant(value.TypeValue(entity.Tag))), shown)
	}
	if branches == nil {
		return text
	}
	c.share(e, len(branches))
	return node(ir.Case, ir.StringType, append(branches, text)...)
}

// cast picks one type out of a composite, and applies a String's length or a Number's scale. It converts nothing.
func (c *checker) cast(tree *syntax.Cast) *ir.Expr {
	wanted := c.typeNamed(tree.Type)
	subject := c.expecting(tree.Operand, wanted.Type)
	if !c.comparable(subject, wanted, tree.Type.At) {
		return invalid()
	}
	result := subject
	if subject.Type.Composite || !subject.Type.Overlaps(wanted.Type) {
		result = node(ir.Narrow, wanted.Type, subject)
	}
	qualifiers := tree.Type.Qualifiers
	switch kind := wanted.Type.Kind(); {
	case len(qualifiers) == 0:
	case kind == value.String && qualifiers[0] > 0:
		result = node(ir.Substring, ir.StringType, result, ir.Constant(value.Int(1)), ir.Constant(value.Int(int64(qualifiers[0]))))
	case kind == value.Number:
		result = node(ir.Round, ir.NumberType, result)
		if len(qualifiers) > 1 {
			result.Index = min(qualifiers[1], value.MaxDigits)
		}
	}
	return result
}
