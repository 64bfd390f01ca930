package schema

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/internal/rls/value"
)

// Type is the set of types that a value may have, apart from NULL. The zero Type is that of NULL itself.
type Type struct {
	// Tags has no duplicates and never holds Undefined. Types share it, so it must not be changed.
	Tags []value.Tag
	// Composite values carry their own type and may be Undefined. With no Tags, this is the type of UNDEFINED.
	Composite bool
}

// Single is the type with one tag.
func Single(tag value.Tag) Type { return Type{Tags: []value.Tag{tag}} }

// Primitive is the type of a kind that is not a reference.
func Primitive(kind value.Kind) Type { return Single(value.PrimitiveTag(kind)) }

// TypeOfValue is the narrowest type that holds v.
func TypeOfValue(v value.Value) Type {
	switch v.Kind() {
	case value.Null, value.Absent:
		return Type{}
	case value.Undefined:
		return Type{Composite: true}
	default:
		return Single(v.Tag())
	}
}

// IsNull reports whether NULL is the only value of the type.
func (t Type) IsNull() bool { return len(t.Tags) == 0 && !t.Composite }

// Kind is the kind of a type that is not composite: Null for the zero Type. For a composite it is Undefined.
func (t Type) Kind() value.Kind {
	switch {
	case t.Composite:
		return value.Undefined
	case len(t.Tags) == 0:
		return value.Null
	default:
		return t.Tags[0].Kind()
	}
}

// Has reports whether a value of the type may have the tag.
func (t Type) Has(tag value.Tag) bool { return slices.Contains(t.Tags, tag) }

// Overlaps reports whether a value could belong to both types, leaving NULL and Undefined aside.
func (t Type) Overlaps(other Type) bool { return slices.ContainsFunc(t.Tags, other.Has) }

// Union is the narrowest type that holds the values of both.
func (t Type) Union(other Type) Type {
	tags := slices.Clip(t.Tags)
	for _, tag := range other.Tags {
		if !t.Has(tag) {
			tags = append(tags, tag)
		}
	}
	return Type{Tags: tags, Composite: t.Composite || other.Composite || len(tags) > 1}
}

// String names the type for a message.
func (t Type) String() string {
	const shown = 4
	switch {
	case t.IsNull():
		return "NULL"
	case len(t.Tags) == 0:
		return "Undefined"
	}
	var parts []string
	for _, tag := range t.Tags[:min(len(t.Tags), shown)] {
		parts = append(parts, tag.Name())
	}
	if len(t.Tags) > shown {
		parts = append(parts, "...")
	}
	return strings.Join(parts, " | ")
}
