package policytest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rowgate/rowgate/internal/rls/bundle"
	"github.com/rowgate/rowgate/internal/rls/engine"
)

// Report is the outcome of a run.
type Report struct {
	Results []*Result
	// Restrictions counts the policy's restrictions; Unexercised holds those that decided nothing in any test.
	Restrictions int
	Unexercised  []*bundle.Restriction
}

// Result is the outcome of one test.
type Result struct {
	Suite *Suite
	Case  *Case
	// Failures is empty if the test passed.
	Failures []Failure
	Duration time.Duration

	exercised []string
}

// Failure is one way in which an answer differs from the one expected.
type Failure struct {
	Message     string
	Explanation *engine.Explanation
}

// Failed counts the tests that failed.
func (r *Report) Failed() int {
	failed := 0
	for _, result := range r.Results {
		if len(result.Failures) > 0 {
			failed++
		}
	}
	return failed
}

// Run runs the tests whose names selected accepts. An error means that the tests could not be run.
func Run(ctx context.Context, b *bundle.Bundle, suites []*Suite, selected func(name string) bool) (*Report, error) {
	report := &Report{Restrictions: len(b.Restrictions())}
	for _, suite := range suites {
		results, err := runSuite(ctx, b, suite, selected)
		if err != nil {
			return nil, err
		}
		report.Results = append(report.Results, results...)
	}
	exercised := map[string]bool{}
	for _, result := range report.Results {
		for _, name := range result.exercised {
			exercised[name] = true
		}
	}
	report.Unexercised = slices.DeleteFunc(slices.Clone(b.Restrictions()), func(r *bundle.Restriction) bool { return exercised[r.Name] })
	return report, nil
}

func runSuite(ctx context.Context, b *bundle.Bundle, suite *Suite, selected func(name string) bool) ([]*Result, error) {
	world, err := Open(ctx, b, suite.Data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", suite.DataPath, err)
	}
	defer world.Close()
	var results []*Result
	for _, c := range suite.Cases {
		if !selected(c.Name) {
			continue
		}
		start, result := time.Now(), &Result{Suite: suite, Case: c}
		if err := result.run(ctx, world); err != nil {
			result.fail(nil, "%v", err)
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		result.Duration = time.Since(start)
		results = append(results, result)
	}
	return results, nil
}

func (r *Result) fail(explanation *engine.Explanation, format string, args ...any) {
	r.Failures = append(r.Failures, Failure{fmt.Sprintf(format, args...), explanation})
}

func (r *Result) run(ctx context.Context, world *World) error {
	session, err := world.engine.NewSession(r.Case.Session.Input)
	if err != nil {
		return err
	}
	// A server ignores a misspelt role. Here that would let every test of a denial pass.
	if warnings := session.Warnings(); len(warnings) > 0 {
		return errors.New("session: " + strings.Join(warnings, "; "))
	}
	switch r.Case.Kind {
	case Visible:
		return r.visible(ctx, world, session)
	case Check:
		return r.check(ctx, world, session)
	default:
		return r.query(ctx, session)
	}
}

// note remembers the restrictions that took part in an answer.
func (r *Result) note(explanation *engine.Explanation) {
	if explanation == nil {
		return
	}
	for _, step := range explanation.Steps {
		if step.Restriction != "" && !slices.Contains(r.exercised, step.Restriction) {
			r.exercised = append(r.exercised, step.Restriction)
		}
	}
}

// expectErrors fails the test for each error it did not expect, and if the one it did is not there.
func (r *Result) expectErrors(reported []engine.Error) {
	seen := map[string]bool{}
	found := r.Case.Error == ""
	for _, e := range reported {
		if e.Code == r.Case.Error {
			found = true
		} else if !seen[e.Message] {
			seen[e.Message] = true
			r.fail(nil, "unexpected error %s: %s", e.Code, e.Message)
		}
	}
	if !found {
		r.fail(nil, "expected the error %s, which was not reported", r.Case.Error)
	}
}
