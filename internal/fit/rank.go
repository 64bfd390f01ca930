package fit

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/rowgate/rowgate/internal/rls/bundle"
	"github.com/rowgate/rowgate/internal/rls/policy"
)

// part is a resource that takes room in a bundle.
type part struct {
	id   policy.ID
	size int
	// isNew is true if the previous bundle does not have the resource at all.
	isNew bool
}

// rank returns the parts in the order in which to hold them back, and how many of the first are new or changed.
func rank(wanted bundle.Document, previous []byte) (parts []part, changed int) {
	var before map[policy.ID]string
	// Without a readable previous bundle, everything is new.
	if b, err := bundle.Decode(previous); err == nil {
		before = storedTexts(b.Document())
	}
	var same []part
	for id, text := range storedTexts(wanted) {
		if p := (part{id: id, size: len(text), isNew: before[id] == ""}); before[id] == text {
			same = append(same, p)
		} else {
			parts = append(parts, p)
		}
	}
	largestFirst := func(a, b part) int {
		return cmp.Or(cmp.Compare(b.size, a.size), cmp.Compare(a.id.Kind, b.id.Kind), cmp.Compare(a.id.Name, b.id.Name))
	}
	slices.SortFunc(parts, largestFirst)
	slices.SortFunc(same, largestFirst)
	return append(parts, same...), len(parts)
}

func storedTexts(d bundle.Document) map[policy.ID]string {
	texts := map[policy.ID]string{}
	add := func(kind, name string, stored any) {
		// The document as a whole has been encoded, so its parts can be.
		text, _ := json.Marshal(stored)
		texts[policy.ID{Kind: kind, Name: name}] = string(text)
	}
	for _, stored := range d.Entities {
		add(policy.KindEntity, stored.Resource, stored)
	}
	for _, stored := range d.Parameters {
		add(policy.KindParameter, stored.Resource, stored)
	}
	for _, stored := range d.Restrictions {
		add(policy.KindRestriction, stored.Resource, stored)
	}
	for _, stored := range d.Roles {
		add(policy.KindRole, stored.Resource, stored)
	}
	for _, stored := range d.Templates {
		add(policy.KindTemplate, stored.Resource, stored)
	}
	for _, stored := range d.Modules {
		add(policy.KindModule, stored.Resource, stored)
	}
	return texts
}
