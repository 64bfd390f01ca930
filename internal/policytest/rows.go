package policytest

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/rowgate/rowgate/internal/rls/engine"
	"github.com/rowgate/rowgate/internal/rls/value"
)

func (r *Result) query(ctx context.Context, session *engine.Session) error {
	c := r.Case
	result, err := session.Query(ctx, engine.QueryRequest{Query: c.Query, Parameters: c.Parameters, Module: c.Target.Module, Explain: true})
	r.note(result.Explanation)
	var failure *engine.Error
	switch {
	case errors.As(err, &failure):
		r.expectErrors([]engine.Error{*failure})
	case err != nil:
		return err
	case c.Error != "":
		r.fail(summaryOf(result), "expected the error %s, but the query succeeded", c.Error)
	default:
		r.expectErrors(result.Errors)
		return r.expectRows(result)
	}
	return nil
}

func (r *Result) expectRows(result engine.QueryResult) error {
	got := make([]json.RawMessage, len(result.Rows))
	for i, row := range result.Rows {
		var err error
		if got[i], err = json.Marshal(row); err != nil {
			return err
		}
	}
	missing, extra := unmatched(r.Case.Rows, got)
	for _, row := range missing {
		r.fail(nil, "the row %s is missing", row)
	}
	for _, row := range extra {
		r.fail(nil, "the row %s is not expected", row)
	}
	for i := 0; r.Case.Ordered && len(r.Failures) == 0 && i < len(got); i++ {
		if !fits(parsed(r.Case.Rows[i]), parsed(got[i])) {
			r.fail(nil, "row %d is %s, but should be %s", i+1, got[i], r.Case.Rows[i])
		}
	}
	if len(r.Failures) > 0 {
		r.Failures[len(r.Failures)-1].Explanation = summaryOf(result)
	}
	return nil
}

// summaryOf leaves out a query's steps, which only repeat its summary.
func summaryOf(result engine.QueryResult) *engine.Explanation {
	if result.Explanation == nil {
		return nil
	}
	return &engine.Explanation{Summary: result.Explanation.Summary}
}

// unmatched pairs each expected row with a row of the result, and returns those left over on either side.
func unmatched(expected, got []json.RawMessage) (missing, extra []json.RawMessage) {
	extra = slices.Clone(got)
	candidates := make([]any, len(got))
	for i, row := range got {
		candidates[i] = parsed(row)
	}
	for _, row := range expected {
		wanted := parsed(row)
		if i := slices.IndexFunc(candidates, func(candidate any) bool { return fits(wanted, candidate) }); i >= 0 {
			candidates, extra = slices.Delete(candidates, i, i+1), slices.Delete(extra, i, i+1)
		} else {
			missing = append(missing, row)
		}
	}
	return missing, extra
}

func parsed(raw json.RawMessage) (tree any) {
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	_ = decoder.Decode(&tree) // both sides are JSON that Rowgate wrote
	return tree
}

// fits compares JSON, taking 1.50 for 1.5 and a date without a time for its midnight.
func fits(expected, got any) bool {
	switch got := got.(type) {
	case []any:
		items, ok := expected.([]any)
		return ok && slices.EqualFunc(items, got, fits)
	case map[string]any:
		members, ok := expected.(map[string]any)
		return ok && maps.EqualFunc(members, got, fits)
	case json.Number:
		number, ok := expected.(json.Number)
		return ok && sameAs(value.Number, number.String(), got.String())
	case string:
		text, ok := expected.(string)
		return ok && (text == got || sameAs(value.Date, text, got))
	default:
		return expected == got
	}
}

func sameAs(kind value.Kind, a, b string) bool {
	x, xErr := value.Parse(value.PrimitiveTag(kind), a)
	y, yErr := value.Parse(value.PrimitiveTag(kind), b)
	return xErr == nil && yErr == nil && x == y
}
