package controllers

import (
	"context"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/event"

	"github.com/rowgate/rowgate/internal/fit"
	"github.com/rowgate/rowgate/internal/resources"
	"github.com/rowgate/rowgate/internal/rls/policy"
)

// outcome is what came of publishing a namespace's policy. It never changes once it is shared.
type outcome struct {
	set      resources.Set
	fitted   *fit.Fitted
	verdicts map[policy.ID]verdict
	// failure, if not blank, is why the bundle could not be written.
	failure string
	// restUntil is the earliest time for the next compile.
	restUntil time.Time
}

func newOutcome(set resources.Set, fitted *fit.Fitted, last *outcome) *outcome {
	o := &outcome{set: set, fitted: fitted, verdicts: make(map[policy.ID]verdict, len(set))}
	for id, resource := range set {
		v := judge(id, fitted)
		// Statuses may be written several bundles later, and must still name the first.
		if earlier, ok := last.verdictOn(id, resource.GetUID()); ok && earlier.fingerprint == v.fingerprint {
			v.bundle = earlier.bundle
		}
		o.verdicts[id] = v
	}
	return o
}

// failedOutcome keeps the verdicts on what is in force as before, and marks the rest as not published.
func failedOutcome(set resources.Set, fitted *fit.Fitted, last *outcome, err error) *outcome {
	o := newOutcome(set, fitted, last)
	o.failure = err.Error()
	for id, resource := range set {
		published := resource.GetStatus().Fingerprint
		if earlier, ok := last.verdictOn(id, resource.GetUID()); ok {
			published = earlier.fingerprint
		}
		if published != o.verdicts[id].fingerprint {
			o.verdicts[id] = unpublished(o.failure)
		}
	}
	return o
}

// verdictOn returns the verdict on this very resource, not on an earlier one of its name. The outcome may be nil.
func (o *outcome) verdictOn(id policy.ID, uid types.UID) (verdict, bool) {
	if o == nil || o.set[id] == nil || o.set[id].GetUID() != uid {
		return verdict{}, false
	}
	return o.verdicts[id], true
}

// outcomes hands each namespace's latest outcome from the publisher to the reporter.
type outcomes struct {
	// changed carries the namespaces whose outcome is new.
	changed chan event.TypedGenericEvent[string]

	mu          sync.Mutex
	byNamespace map[string]*outcome
}

func newOutcomes() *outcomes {
	return &outcomes{changed: make(chan event.TypedGenericEvent[string], workers), byNamespace: map[string]*outcome{}}
}

func (s *outcomes) get(namespace string) *outcome {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.byNamespace[namespace]
}

func (s *outcomes) set(ctx context.Context, namespace string, o *outcome) {
	s.mu.Lock()
	s.byNamespace[namespace] = o
	s.mu.Unlock()
	recordMetrics(namespace, o)
	select {
	case s.changed <- event.TypedGenericEvent[string]{Object: namespace}:
	case <-ctx.Done():
	}
}

func (s *outcomes) forget(namespace string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.byNamespace, namespace)
	forgetMetrics(namespace)
}
