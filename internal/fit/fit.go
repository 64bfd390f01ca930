// Package fit compiles a policy into a bundle of bounded size.
//
// Leaving the last bundle in force when a policy outgrows its ConfigMap would hold up every revocation. So the
// resources that do not fit are held back, and the rest is published. A held resource counts as missing or as broken,
// and either way denies what it would have governed.
package fit

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/rowgate/rowgate/internal/rls/bundle"
	"github.com/rowgate/rowgate/internal/rls/compile"
	"github.com/rowgate/rowgate/internal/rls/policy"
)

// Limit is how many bytes the values of a ConfigMap may have together.
const Limit = 1 << 20

// Nearly reports whether a size calls for a warning.
func Nearly(size int) bool { return size >= Limit*8/10 }

// DescribeSize sets a bundle's size against the limit.
func DescribeSize(size int) string {
	if size >= bundle.MaxSize {
		return fmt.Sprintf("the namespace's bundle needs over %d bytes before compression, and a ConfigMap holds %d", bundle.MaxSize, Limit)
	}
	return fmt.Sprintf("the namespace's bundle needs %d bytes, %d%% of the %d that a ConfigMap holds", size, size*100/Limit, Limit)
}

// Build is a compiled policy with its stored form.
type Build struct {
	*compile.Result
	Stored  []byte
	Summary string
	// Size counts Stored and Summary. It is bundle.MaxSize for a bundle past the format's own limit.
	Size int
}

// Fitted is a policy's bundle, and the one to publish in its place if that is too large.
type Fitted struct {
	// Wanted is the whole policy. Published is the same unless that is too large.
	Wanted, Published *Build
	held              map[policy.ID]bool
}

// TooLarge reports whether anything is held back.
func (f *Fitted) TooLarge() bool { return f.Published != f.Wanted }

// Held reports whether the resource is held back, or compiles differently because another is.
func (f *Fitted) Held(id policy.ID) bool {
	return f.TooLarge() && (f.held[id] || f.Wanted.Fingerprint(id) != f.Published.Fingerprint(id))
}

// Compile returns a bundle of at most limit bytes. Previous is the stored bundle now in force, if any: what differs
// from it is held back first, and among that the largest, so that what worked keeps working.
func Compile(compiler *compile.Cache, p policy.Policy, previous []byte, limit int) (*Fitted, error) {
	wanted, err := build(compiler, p)
	if err != nil || wanted.Size <= limit {
		return &Fitted{Wanted: wanted, Published: wanted}, err
	}
	parts, changed := rank(wanted.Bundle.Document(), previous)
	var best *Fitted
	// Each success is with fewer parts than the one before, so the last is the best.
	fits := func(count int) bool {
		smaller, buildErr := build(compiler, without(p, parts[:count]))
		if err = errors.Join(err, buildErr); buildErr != nil || smaller.Size > limit {
			return false
		}
		best = &Fitted{Wanted: wanted, Published: smaller, held: make(map[policy.ID]bool, count)}
		for _, part := range parts[:count] {
			best.held[part.id] = true
		}
		return true
	}
	if least(0, changed, fits) || least(changed, len(parts), fits) || err != nil {
		return best, err
	}
	empty, err := build(compiler, policy.Policy{})
	return &Fitted{Wanted: wanted, Published: empty}, err
}

// least looks for the smallest count in (low, high] that fits, and reports whether there is one.
// It tries small counts first, since one large resource is the usual cause.
func least(low, high int, fits func(count int) bool) bool {
	for step := 1; low < high; step *= 2 {
		count := min(low+step, high)
		if fits(count) {
			sort.Search(count-low-1, func(i int) bool { return fits(low + 1 + i) })
			return true
		}
		low = count
	}
	return false
}

func build(compiler *compile.Cache, p policy.Policy) (*Build, error) {
	result := compiler.Compile(p)
	stored, err := bundle.Encode(result.Bundle)
	if errors.Is(err, bundle.ErrTooLarge) {
		return &Build{Result: result, Size: bundle.MaxSize}, nil
	}
	summary := result.Bundle.Summary()
	return &Build{Result: result, Stored: stored, Summary: summary, Size: len(stored) + len(summary)}, err
}

// without returns the policy with the parts held back.
func without(p policy.Policy, parts []part) policy.Policy {
	held := make(map[policy.ID]part, len(parts))
	for _, part := range parts {
		held[part.id] = part
	}
	return policy.Policy{
		Entities:     holdBack(policy.KindEntity, p.Entities, held),
		Parameters:   holdBack(policy.KindParameter, p.Parameters, held),
		Restrictions: holdBack(policy.KindRestriction, p.Restrictions, held),
		Roles:        holdBack(policy.KindRole, p.Roles, held),
		Templates:    holdBack(policy.KindTemplate, p.Templates, held),
		Modules:      holdBack(policy.KindModule, p.Modules, held),
	}
}

// holdBack leaves out a resource that was never published, as if it had not been applied yet. One that was
// published stays as broken, so that no other of its name can take its place.
func holdBack[T any](kind string, resources []policy.Resource[T], held map[policy.ID]part) []policy.Resource[T] {
	resources = slices.DeleteFunc(slices.Clone(resources), func(r policy.Resource[T]) bool {
		return held[policy.ID{Kind: kind, Name: r.Name}].isNew
	})
	for i := range resources {
		if _, ok := held[policy.ID{Kind: kind, Name: resources[i].Name}]; ok {
			resources[i].Unreadable = "it does not fit in the bundle"
		}
	}
	return resources
}
