// Package rights knows the kinds of object, the rights that each has, and which rights require which.
package rights

import (
	"bytes"
	"fmt"
	"iter"
	"math/bits"
	"strings"

	"github.com/rowgate/rowgate/internal/rls/names"
)

// Operation is a data right: what a restriction can govern.
type Operation uint8

// The operations. NoOperation belongs to rights that are not checked against records.
const (
	NoOperation Operation = iota
	Read
	Insert
	Update
	Delete
)

var operationNames = [...]string{"", "Read", "Insert", "Update", "Delete"}

// String returns the operation's English name.
func (o Operation) String() string { return operationNames[o] }

// Right returns the right of the same name.
func (o Operation) Right() Right { return table.operations[o] }

// Right is one right, such as Edit. The zero value is no right. Its number is not stable across releases.
type Right uint8

// String returns the right's English name.
func (r Right) String() string { return table.rights[r].english }

// Russian returns the right's Russian name.
func (r Right) Russian() string { return table.rights[r].russian }

// LookupRight finds a right of any kind by its name in either language and any letter case.
func LookupRight(name string) (Right, bool) {
	if right, ok := table.rightByName[name]; ok {
		return right, true
	}
	right, ok := table.rightByName[names.Fold(name)]
	return right, ok
}

// Every returns the rights of all kinds.
func Every() Set { return table.every }

// Set is a set of rights. It is comparable, and its zero value is empty.
type Set struct{ words [2]uint64 }

// SetOf returns the set of the given rights.
func SetOf(rights ...Right) Set {
	var set Set
	for _, right := range rights {
		set = set.With(right)
	}
	return set
}

// Has reports whether the right is in the set.
func (s Set) Has(r Right) bool { return s.words[r/64%2]&(1<<(r%64)) != 0 }

// With returns the set with one more right.
func (s Set) With(r Right) Set {
	s.words[r/64%2] |= 1 << (r % 64)
	return s
}

// Union returns the rights in either set.
func (s Set) Union(t Set) Set {
	return Set{[2]uint64{s.words[0] | t.words[0], s.words[1] | t.words[1]}}
}

// Intersect returns the rights in both sets.
func (s Set) Intersect(t Set) Set {
	return Set{[2]uint64{s.words[0] & t.words[0], s.words[1] & t.words[1]}}
}

// Minus returns the rights that are not in t.
func (s Set) Minus(t Set) Set {
	return Set{[2]uint64{s.words[0] &^ t.words[0], s.words[1] &^ t.words[1]}}
}

// IsEmpty reports whether the set holds no right.
func (s Set) IsEmpty() bool { return s == Set{} }

// Len returns the number of rights.
func (s Set) Len() int { return bits.OnesCount64(s.words[0]) + bits.OnesCount64(s.words[1]) }

// All yields the rights, the basic ones first.
func (s Set) All() iter.Seq[Right] {
	return func(yield func(Right) bool) {
		for i, word := range s.words {
			for ; word != 0; word &= word - 1 {
				if !yield(Right(64*i + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// Names returns the English names of the rights, in the order of All.
func (s Set) Names() []string {
	list := make([]string, 0, s.Len())
	for right := range s.All() {
		list = append(list, right.String())
	}
	return list
}

// Spellings returns the names of the rights in both languages, for suggestions.
func (s Set) Spellings() []string {
	list := s.Names()
	for right := range s.All() {
		list = append(list, right.Russian())
	}
	return list
}

// String lists the rights, separated by commas.
func (s Set) String() string { return strings.Join(s.Names(), ", ") }

// MarshalText writes the English names with spaces between them, or "*" for the rights of all kinds.
func (s Set) MarshalText() ([]byte, error) {
	if s == table.every {
		return []byte("*"), nil
	}
	text := make([]byte, 0, 16*s.Len())
	for right := range s.All() {
		text = append(append(text, right.String()...), ' ')
	}
	return bytes.TrimSpace(text), nil
}

// UnmarshalText is the inverse of MarshalText.
func (s *Set) UnmarshalText(text []byte) error {
	*s = Set{}
	if string(text) == "*" {
		*s = table.every
		return nil
	}
	for name := range bytes.FieldsSeq(text) {
		right, ok := table.rightByName[string(name)]
		if !ok {
			return fmt.Errorf("unknown right %.60q", name)
		}
		*s = s.With(right)
	}
	return nil
}
