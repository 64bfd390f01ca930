package main

import (
	"strings"
	"testing"
)

// The peers' rules must stay the rule that Rowgate decides, and a wrong answer must end a run.
func TestContendersAgreeWithTheRule(t *testing.T) {
	questions := newQuestions()
	own, stop, err := rowgateDecider(t.Context(), questions, rulePolicy)
	if err != nil {
		t.Fatal(err)
	}
	defer stop()
	deciders := map[string]decider{"Rowgate": own}
	for _, peer := range peers {
		if deciders[peer.name], err = peer.prepare(questions); err != nil {
			t.Fatal(err)
		}
	}
	for name, decide := range deciders {
		if _, err := answering(name, questions, decide).turn(t.Context(), 0); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	for _, constant := range []bool{true, false} {
		_, err := answering("constant", questions, func(int) (bool, error) { return constant, nil }).turn(t.Context(), 0)
		if err == nil || !strings.Contains(err.Error(), "answered") {
			t.Errorf("always answering %t gave %v", constant, err)
		}
	}
}

// BenchmarkPrepared is the check of check_vs_cedar on its own, for profiling.
func BenchmarkPrepared(b *testing.B) {
	questions := newQuestions()
	decide, stop, err := rowgateDecider(b.Context(), questions, rulePolicy)
	if err != nil {
		b.Fatal(err)
	}
	defer stop()
	for n := 0; b.Loop(); n = (n + 1) % questionCount {
		if allowed, err := decide(n); err != nil || allowed != questions[n].allowed {
			b.Fatal(n, allowed, err)
		}
	}
}
