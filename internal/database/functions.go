package database

import (
	"database/sql/driver"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"unicode/utf8"

	"modernc.org/sqlite"

	"github.com/rowgate/rowgate/internal/rls/value"
)

// SQLite has no exact decimals, folds the case of ASCII only and overflows at the end of a month.
// These functions give it the operations of package value, so it agrees with the in-memory evaluator.
var sqliteDriver = sync.OnceValue(func() *sqlite.Driver {
	d := &sqlite.Driver{}
	for name, f := range functions {
		d.MustRegisterDeterministicScalarFunction("rowgate_"+name, int32(len(f.parameters)), f.call)
	}
	for name, combine := range aggregates {
		d.MustRegisterFunction("rowgate_"+name, &sqlite.FunctionImpl{
			NArgs: 1, Deterministic: true,
			MakeAggregate: func(sqlite.FunctionContext) (sqlite.AggregateFunction, error) {
				return &aggregate{combine: combine, result: value.NullValue}, nil
			},
		})
	}
	d.MustRegisterCollationUtf8("rowgate_number", compareNumerals)
	return d
})

// compareNumerals sorts what rowgate_text writes, which always parses.
func compareNumerals(left, right string) int {
	a, _ := fromSQLite(value.Number, left)
	b, _ := fromSQLite(value.Number, right)
	return value.Compare(&a, &b)
}

type (
	kinds     = []value.Kind
	values    = []value.Value
	operation = func(a, b value.Value) (value.Value, error)
)

// function gives NULL if any argument is NULL.
type function struct {
	parameters kinds
	apply      func(values) (value.Value, error)
}

var functions = map[string]function{
	"add": arithmetic(value.Add),
	"sub": arithmetic(value.Sub),
	"mul": arithmetic(value.Mul),
	"div": arithmetic(value.Div),
	"compare": arithmetic(func(a, b value.Value) (value.Value, error) {
		return value.Int(int64(value.Compare(&a, &b))), nil
	}),
	"round": arithmetic(func(a, scale value.Value) (value.Value, error) {
		places, _ := scale.Int64()
		return value.Round(a, int(min(places, value.MaxDigits))), nil
	}),
	"number": total(kinds{value.Number}, func(v values) value.Value { return v[0] }),
	"text":   total(kinds{value.Number}, func(v values) value.Value { return value.Str(v[0].Text()) }),
	"substring": total(kinds{value.String, value.Number, value.Number}, func(v values) value.Value {
		return value.Substring(v[0], v[1], v[2])
	}),
	"like": total(kinds{value.String, value.String, value.String}, func(v values) value.Value {
		return value.Bool(compileLike(v[1].Text(), v[2].Text()).Match(v[0].Text()))
	}),
	"datepart": calendar(1, kinds{value.Date, value.String}, func(v values, u value.Unit) value.Value { return value.DatePart(v[0], u) }),
	"beginof":  calendar(1, kinds{value.Date, value.String}, func(v values, u value.Unit) value.Value { return value.BeginOf(v[0], u) }),
	"endof":    calendar(1, kinds{value.Date, value.String}, func(v values, u value.Unit) value.Value { return value.EndOf(v[0], u) }),
	"dateadd": calendar(1, kinds{value.Date, value.String, value.Number}, func(v values, u value.Unit) value.Value {
		return value.DateAdd(v[0], u, v[2])
	}),
	"datediff": calendar(2, kinds{value.Date, value.Date, value.String}, func(v values, u value.Unit) value.Value {
		return value.DateDiff(v[0], v[1], u)
	}),
}

func arithmetic(apply operation) function {
	return function{kinds{value.Number, value.Number}, func(v values) (value.Value, error) { return apply(v[0], v[1]) }}
}

// total makes a function that cannot fail.
func total(parameters kinds, apply func(values) value.Value) function {
	return function{parameters, func(v values) (value.Value, error) { return apply(v), nil }}
}

// calendar makes a function whose argument at unitAt names a unit of time.
func calendar(unitAt int, parameters kinds, apply func(values, value.Unit) value.Value) function {
	return function{parameters, func(v values) (value.Value, error) {
		unit, ok := value.ParseUnit(v[unitAt].Text())
		if !ok {
			return value.Value{}, fmt.Errorf("%v is not a unit of time", v[unitAt])
		}
		return apply(v, unit), nil
	}}
}

func (f function) call(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) {
	decoded := make(values, len(args))
	for i, arg := range args {
		if arg == nil {
			return nil, nil
		}
		var err error
		if decoded[i], err = fromSQLite(f.parameters[i], arg); err != nil {
			return nil, err
		}
	}
	result, err := f.apply(decoded)
	return toSQLite(result), err
}

type compiledLike struct {
	pattern, escape string
	like            *value.Like
}

// lastLike spares a scan from compiling one pattern for every row.
var lastLike atomic.Pointer[compiledLike]

func compileLike(pattern, escape string) *value.Like {
	last := lastLike.Load()
	if last == nil || last.pattern != pattern || last.escape != escape {
		var escapeRune rune
		if escape != "" {
			escapeRune, _ = utf8.DecodeRuneInString(escape)
		}
		last = &compiledLike{pattern, escape, value.CompileLike(pattern, escapeRune)}
		lastLike.Store(last)
	}
	return last.like
}

var aggregates = map[string]operation{"sum": value.Add, "min": extreme(-1), "max": extreme(1)}

func extreme(sign int) operation {
	return func(a, b value.Value) (value.Value, error) {
		if value.Compare(&b, &a) == sign {
			return b, nil
		}
		return a, nil
	}
}

// aggregate folds the numbers of a group, leaving out NULLs.
type aggregate struct {
	combine operation
	result  value.Value
}

func (a *aggregate) Step(_ *sqlite.FunctionContext, args []driver.Value) error {
	if args[0] == nil {
		return nil
	}
	next, err := fromSQLite(value.Number, args[0])
	if err == nil && !a.result.IsNull() {
		next, err = a.combine(a.result, next)
	}
	a.result = next
	return err
}

func (a *aggregate) WindowValue(*sqlite.FunctionContext) (driver.Value, error) {
	return toSQLite(a.result), nil
}

func (*aggregate) WindowInverse(*sqlite.FunctionContext, []driver.Value) error {
	return errors.ErrUnsupported
}

func (*aggregate) Final(*sqlite.FunctionContext) {}

func fromSQLite(kind value.Kind, stored driver.Value) (value.Value, error) {
	tag := value.PrimitiveTag(kind)
	switch stored := stored.(type) {
	case string:
		return value.Parse(tag, stored)
	case int64:
		if kind == value.Number {
			return value.Int(stored), nil
		}
		return value.Parse(tag, strconv.FormatInt(stored, 10))
	case float64:
		return value.Parse(tag, strconv.FormatFloat(stored, 'f', -1, 64))
	}
	return value.Value{}, fmt.Errorf("a BLOB is not a %s", kind)
}

// toSQLite gives each value one stored form, so that SQLite's own = and GROUP BY are exact. A number is an
// INTEGER if it can be, else a REAL if that reads back as the same digits, else TEXT.
func toSQLite(v value.Value) driver.Value {
	if whole, ok := v.Int64(); ok {
		return whole
	}
	switch v.Kind() {
	case value.Null, value.Absent:
		return nil
	case value.Boolean:
		return v.IsTrue()
	case value.Number:
		text := v.Text()
		if float, err := strconv.ParseFloat(text, 64); err == nil && strconv.FormatFloat(float, 'f', -1, 64) == text {
			return float
		}
		return text
	}
	return v.Text()
}
